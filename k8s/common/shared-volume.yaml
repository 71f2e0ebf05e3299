# Job folders and the files of batch jobs. It needs a storage class that several nodes can mount.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: rayobs-shared
spec:
  accessModes: [ReadWriteMany]
  resources:
    requests:
      storage: 50Gi
