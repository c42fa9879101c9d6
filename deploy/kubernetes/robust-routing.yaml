apiVersion: apps/v1
kind: Deployment
metadata:
  name: robust-routing
spec:
  selector:
    matchLabels: {app: robust-routing}
  template:
    metadata:
      labels: {app: robust-routing}
    spec:
      containers:
        - name: ebbway
          image: ebbway
          command: [ebbway, serve, /data/region, robust-routing]
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {cpu: "2", memory: 2Gi}
      volumes:
        - {name: state, emptyDir: {}}
---
apiVersion: v1
kind: Service
metadata:
  name: robust-routing
spec:
  clusterIP: None # gRPC clients then see every replica, and spread their calls
  selector: {app: robust-routing}
  ports:
    - {name: grpc, port: 50051}
    - {name: http, port: 8080}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: robust-routing
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: robust-routing}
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
  name: robust-routing
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app: robust-routing}
