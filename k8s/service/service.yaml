apiVersion: apps/v1
kind: Deployment
metadata:
  name: rayobs
spec:
  # One process owns the job store. Jobs on the Ray cluster go on while it is replaced.
  replicas: 1
  strategy: {type: Recreate}
  selector:
    matchLabels: {rayobs/role: service}
  template:
    metadata:
      labels: {rayobs/role: service, rayobs/submits: "true"}
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      containers:
        - name: rayobs
          image: rayobs:0.2.0
          command: [rayobs, serve]
          args:
            - --host=0.0.0.0
            - --port=8000
            - --data=/srv/rayobs/data
            - --address=http://rayobs-ray-head-svc:8265
            - --local-seconds=3
            - --job-memory-mb=1536
          env:
            - name: RAYOBS_TOKEN
              valueFrom:
                secretKeyRef: {name: rayobs-token, key: token}
            - name: RAY_AUTH_TOKEN
              valueFrom:
                secretKeyRef: {name: rayobs-ray-token, key: auth_token}
          ports:
            - {name: http, containerPort: 8000}
          resources:
            requests: {cpu: "1", memory: 2Gi}
            limits: {cpu: "4", memory: 8Gi}
          startupProbe:
            httpGet: {path: /health, port: http}
            periodSeconds: 2
            failureThreshold: 60
          readinessProbe:
            httpGet: {path: /health/ready, port: http}
            periodSeconds: 5
          livenessProbe:
            httpGet: {path: /health, port: http}
            timeoutSeconds: 5
          volumeMounts:
            - {name: data, mountPath: /srv/rayobs/data}
            - {name: shared, mountPath: /srv/rayobs/data/jobs, subPath: jobs}
      volumes:
        - name: data
          persistentVolumeClaim: {claimName: rayobs-data}
        - name: shared
          persistentVolumeClaim: {claimName: rayobs-shared}
---
apiVersion: v1
kind: Service
metadata:
  name: rayobs
spec:
  selector: {rayobs/role: service}
  ports:
    - {name: http, port: 8000, targetPort: http}
---
# The job store and the inputs. SQLite needs block storage, not a network file system.
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: rayobs-data
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests:
      storage: 10Gi
---
# Label the namespaces of your ingress controller, Prometheus and clients with rayobs/client=true.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: service
spec:
  podSelector:
    matchLabels: {rayobs/role: service}
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: {rayobs/client: "true"}
      ports:
        - port: 8000
