# The test's node has no storage class.
apiVersion: v1
kind: PersistentVolume
metadata:
  name: data
spec:
  accessModes: [ReadWriteOnce]
  capacity: {storage: 10Gi}
  claimRef: {namespace: rayobs, name: rayobs-data}
  hostPath: {path: /run/volumes/data}
---
apiVersion: v1
kind: PersistentVolume
metadata:
  name: shared
spec:
  accessModes: [ReadWriteOnce]
  capacity: {storage: 50Gi}
  claimRef: {namespace: rayobs, name: rayobs-shared}
  hostPath: {path: /run/volumes/shared}
