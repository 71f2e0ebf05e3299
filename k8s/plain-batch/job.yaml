apiVersion: batch/v1
kind: Job
metadata:
  name: rayobs-study
spec:
  backoffLimit: 2
  activeDeadlineSeconds: 86400
  template:
    metadata:
      labels: {rayobs/part: batch, rayobs/role: ray}
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      enableServiceLinks: false
      containers:
        - name: rayobs
          image: rayobs:0.2.0
          # Any rayobs command. OUT is a URL in the secret rayobs-storage.
          args: [study, case300, --out, $(OUT), --resume, --progress]
          # The pod joins the cluster and runs the driver, so no other sees the store's keys.
          command:
            - sh
            - -c
            - >-
              ray start --address=rayobs-ray-head-svc:6379 --num-cpus=0 --node-ip-address="$POD_IP"
              --metrics-export-port=8080 --dashboard-agent-grpc-port=8081 --runtime-env-agent-port=8082
              > /dev/null && exec rayobs "$@" --address auto
            - rayobs
          envFrom:
            - secretRef: {name: rayobs-storage}
          env:
            - name: POD_IP
              valueFrom:
                fieldRef: {fieldPath: status.podIP}
            - name: RAY_AUTH_MODE
              value: token
            - name: RAY_AUTH_TOKEN
              valueFrom:
                secretKeyRef: {name: rayobs-ray-token, key: auth_token}
          resources:
            requests: {cpu: 200m, memory: 1Gi}
            limits: {cpu: "4", memory: 8Gi}
          volumeMounts:
            - {name: objects, mountPath: /dev/shm}
      volumes:
        - name: objects
          emptyDir: {medium: Memory}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: object-storage
spec:
  podSelector:
    matchLabels: {rayobs/part: batch}
  policyTypes: [Egress]
  egress:
    # HTTPS, and the usual ports of SeaweedFS and MinIO. Narrow this to your own store.
    - ports:
        - port: 443
        - port: 8333
        - port: 9000
