apiVersion: apps/v1
kind: Deployment
metadata:
  name: rayobs-head
spec:
  replicas: 1
  strategy: {type: Recreate}
  selector:
    matchLabels: {rayobs/part: head}
  template:
    metadata:
      labels: {rayobs/part: head, rayobs/role: ray, ray.io/node-type: head}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # The pod's own first process then reaps what ended jobs leave behind.
      shareProcessNamespace: true
      containers:
        - name: ray-head
          image: rayobs:0.2.0
          command: [ray, start, --head, --block]
          args:
            # The head runs the drivers and leaves tasks and actors to the workers.
            - --num-cpus=0
            # Unless it is asked for, a dashboard that fails to start leaves a head with no Jobs API.
            - --include-dashboard=true
            - --dashboard-host=0.0.0.0
            - --node-ip-address=$(POD_IP)
            # A node dies if its agents take 15 s to choose their ports, as on a busy machine.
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
          ports:
            - {name: gcs-server, containerPort: 6379}
            - {name: dashboard, containerPort: 8265}
          resources:
            requests: {cpu: 200m, memory: 2Gi}
            limits: {cpu: "4", memory: 8Gi}
          volumeMounts:
            - {name: objects, mountPath: /dev/shm}
            - {name: shared, mountPath: /srv/rayobs/data/jobs, subPath: jobs}
      volumes:
        - name: objects
          emptyDir: {medium: Memory}
        - name: shared
          persistentVolumeClaim: {claimName: rayobs-shared}
---
apiVersion: v1
kind: Service
metadata:
  name: rayobs-ray-head-svc
spec:
  selector: {rayobs/part: head}
  ports:
    - {name: gcs-server, port: 6379}
    - {name: dashboard, port: 8265}
