apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: traffic-prediction
spec:
  serviceName: traffic-prediction
  selector:
    matchLabels: {app: traffic-prediction}
  template:
    metadata:
      labels: {app: traffic-prediction}
    spec:
      containers:
        - name: ebbway
          image: ebbway
          command: [ebbway, serve, /data/region, traffic-prediction]
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {cpu: "2", memory: 4Gi}
  volumeClaimTemplates:
    - metadata:
        name: state
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
---
apiVersion: v1
kind: Service
metadata:
  name: traffic-prediction
spec:
  clusterIP: None # gRPC clients then see every replica, and spread their calls
  selector: {app: traffic-prediction}
  ports:
    - {name: grpc, port: 50051}
    - {name: http, port: 8080}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: traffic-prediction
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: StatefulSet, name: traffic-prediction}
  minReplicas: 1
  maxReplicas: 8 # the partitions of ebbway.probes
  metrics:
    - type: Resource
      resource:
        name: cpu
        target: {type: Utilization, averageUtilization: 70}
  behavior:
    scaleUp: {stabilizationWindowSeconds: 120} # a new replica is busy compiling, not serving
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: traffic-prediction
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app: traffic-prediction}
