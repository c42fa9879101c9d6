# kubectl apply -k deploy/kubernetes. Kafka, the image and the region are yours to provide: see docs/operations.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: ebbway
resources:
  - namespace.yaml
  - settings.yaml
  - region.yaml
  - traffic-prediction.yaml
  - td-routing.yaml
  - alternatives.yaml
  - robust-routing.yaml
  - fleet-planner.yaml
  - gateway.yaml
images:
  - name: ebbway
    newTag: 0.1.0
patches:
  - path: pod.patch.yaml
    target: {kind: Deployment|StatefulSet}
