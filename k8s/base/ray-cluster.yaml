apiVersion: ray.io/v1
kind: RayCluster
metadata:
  name: rayobs-ray
spec:
  rayVersion: "2.61.0"
  authOptions:
    mode: token
    secretName: rayobs-ray-token
  enableInTreeAutoscaling: true
  autoscalerOptions:
    idleTimeoutSeconds: 300
    securityContext: &unprivileged
      allowPrivilegeEscalation: false
      capabilities: {drop: [ALL]}
    resources:
      requests: {cpu: 250m, memory: 512Mi}
      limits: {cpu: 500m, memory: 512Mi}
  headGroupSpec:
    # The head runs the drivers and leaves tasks and actors to the workers.
    rayStartParams: {num-cpus: "0"}
    template:
      metadata:
        labels: {rayobs/role: ray}
      spec:
        securityContext: &non-root
          runAsNonRoot: true
          runAsUser: 10001
          runAsGroup: 10001
          fsGroup: 10001
          seccompProfile: {type: RuntimeDefault}
        containers:
          - name: ray-head
            image: rayobs:0.2.0
            securityContext: *unprivileged
            ports:
              - {name: gcs-server, containerPort: 6379}
              - {name: dashboard, containerPort: 8265}
            resources:
              requests: {cpu: "2", memory: 8Gi}
              limits: {cpu: "4", memory: 8Gi}
            readinessProbe:
              httpGet: {path: /api/gcs_healthz, port: 8265}
              timeoutSeconds: 5
            livenessProbe: &node-is-alive
              httpGet: {path: /api/local_raylet_healthz, port: 52365}
              initialDelaySeconds: 60
              timeoutSeconds: 5
              failureThreshold: 12
            volumeMounts:
              - {name: shared, mountPath: /srv/rayobs/data/jobs, subPath: jobs}
        volumes:
          - name: shared
            persistentVolumeClaim: {claimName: rayobs-shared}
  workerGroupSpecs:
    - groupName: workers
      replicas: 1
      minReplicas: 1
      maxReplicas: 10
      rayStartParams: {}
      template:
        metadata:
          labels: {rayobs/role: ray}
        spec:
          automountServiceAccountToken: false
          securityContext: *non-root
          containers:
            - name: ray-worker
              image: rayobs:0.2.0
              securityContext: *unprivileged
              resources:
                requests: {cpu: "4", memory: 8Gi}
                limits: {cpu: "4", memory: 8Gi}
              readinessProbe:
                httpGet: {path: /api/local_raylet_healthz, port: 52365}
                timeoutSeconds: 5
              livenessProbe: *node-is-alive
