apiVersion: v1
kind: Namespace
metadata:
  name: ebbway
  labels:
    pod-security.kubernetes.io/enforce: restricted
