# Never applied: kustomization.yaml copies these settings into the pods.
apiVersion: v1
kind: Pod
metadata:
  name: settings
  annotations: {config.kubernetes.io/local-config: "true"}
spec:
  securityContext:
    runAsNonRoot: true
    runAsUser: 10001
    runAsGroup: 10001
    fsGroup: 10001
    seccompProfile: {type: RuntimeDefault}
  containers:
    - name: head
      securityContext:
        allowPrivilegeEscalation: false
        capabilities: {drop: [ALL]}
      readinessProbe:
        httpGet: {path: /api/gcs_healthz, port: 8265}
        periodSeconds: 2
        timeoutSeconds: 5
        failureThreshold: 15
      livenessProbe:
        httpGet: {path: /api/local_raylet_healthz, port: 52365}
        initialDelaySeconds: 60
        timeoutSeconds: 5
        failureThreshold: 12
    - name: worker
      readinessProbe:
        httpGet: {path: /api/local_raylet_healthz, port: 52365}
        periodSeconds: 2
        timeoutSeconds: 5
