apiVersion: apps/v1
kind: Deployment
metadata:
  name: fleet-planner
spec:
  selector:
    matchLabels: {app: fleet-planner}
  template:
    metadata:
      labels: {app: fleet-planner}
    spec:
      containers:
        - name: ebbway
          image: ebbway
          command: [ebbway, serve, /data/region, fleet-planner]
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {cpu: "2", memory: 2Gi}
      volumes:
        - {name: state, emptyDir: {}}
---
apiVersion: v1
kind: Service
metadata:
  name: fleet-planner
spec:
  clusterIP: None # gRPC clients then see every replica, and spread their calls
  selector: {app: fleet-planner}
  ports:
    - {name: grpc, port: 50051}
    - {name: http, port: 8080}
---
apiVersion: autoscaling/v2
kind: HorizontalPodAutoscaler
metadata:
  name: fleet-planner
spec:
  scaleTargetRef: {apiVersion: apps/v1, kind: Deployment, name: fleet-planner}
  minReplicas: 1
  maxReplicas: 10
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
  name: fleet-planner
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app: fleet-planner}
