apiVersion: apps/v1
kind: Deployment
metadata:
  name: alternatives
spec:
  selector:
    matchLabels: {app: alternatives}
  template:
    metadata:
      labels: {app: alternatives}
    spec:
      containers:
        - name: ebbway
          image: ebbway
          command: [ebbway, serve, /data/region, alternatives]
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {cpu: "2", memory: 2Gi}
      volumes:
        - {name: state, emptyDir: {}}
---
apiVersion: v1
kind: Service
metadata:
  name: alternatives
spec:
  clusterIP: None # gRPC clients then see every replica, and spread their calls
  selector: {app: alternatives}
  ports:
    - {name: grpc, port: 50051}
    - {name: http, port: 8080}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: alternatives
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: alternatives}
  minReplicas: 2
  maxReplicas: 20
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
  name: alternatives
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app: alternatives}
