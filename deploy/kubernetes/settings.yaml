# Tokens and Kafka's password go in a Secret named ebbway, under the names of their variables.
apiVersion: v1
kind: ConfigMap
metadata:
  name: ebbway
data:
  EBBWAY_HOST: 0.0.0.0
  EBBWAY_KAFKA: kafka:9092
  EBBWAY_STATE: /state
  EBBWAY_PEERS: >-
    traffic-prediction=traffic-prediction:50051
    td-routing=td-routing:50051
    fleet-planner=fleet-planner:50051
    alternatives=alternatives:50051
    robust-routing=robust-routing:50051
