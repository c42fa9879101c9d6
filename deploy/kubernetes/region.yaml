# Holds the folder `region`, as `ebbway build MAP -o /data/region` writes it. The services only read it.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: region
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests: {storage: 10Gi}
