apiVersion: apps/v1
kind: Deployment
metadata:
  name: rayobs-workers
spec:
  replicas: 2
  selector:
    matchLabels: {rayobs/part: worker}
  template:
    metadata:
      labels: {rayobs/part: worker, rayobs/role: ray}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      containers:
        - name: ray-worker
          image: rayobs:0.2.0
          command: [ray, start, --block]
          args:
            - --address=rayobs-ray-head-svc:6379
            - --num-cpus=$(CPUS)
            - --node-ip-address=$(POD_IP)
            - --metrics-export-port=8080
            - --dashboard-agent-grpc-port=8081
            - --runtime-env-agent-port=8082
          env:
            - name: POD_IP
              valueFrom:
                fieldRef: {fieldPath: status.podIP}
            - name: RAY_AUTH_MODE
              value: token
            - name: RAY_AUTH_TOKEN
              valueFrom:
                secretKeyRef: {name: rayobs-ray-token, key: auth_token}
            - name: CPUS
              valueFrom:
                resourceFieldRef: {resource: limits.cpu}
            # A lost head never comes back, so a worker soon ends, and starts again for the new one.
            - name: RAY_gcs_rpc_server_reconnect_timeout_s
              value: "20"
          resources:
            requests: {cpu: 250m, memory: 1Gi}
            limits: {cpu: "1", memory: 4Gi}
          volumeMounts:
            - {name: objects, mountPath: /dev/shm}
      volumes:
        - name: objects
          emptyDir: {medium: Memory}
