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
    # Ray takes version 2 by itself, but only when told does the operator set its pods up for it.
    version: v2
    idleTimeoutSeconds: 300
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
        containers:
          - name: ray-head
            image: rayobs:0.2.0
            ports:
              - {name: gcs-server, containerPort: 6379}
              - {name: dashboard, containerPort: 8265}
            resources:
              requests: {cpu: "2", memory: 8Gi}
              limits: {cpu: "4", memory: 8Gi}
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
          containers:
            - name: ray-worker
              image: rayobs:0.2.0
              resources:
                requests: {cpu: "4", memory: 8Gi}
                limits: {cpu: "4", memory: 8Gi}
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: autoscaler
spec:
  podSelector:
    matchLabels: {ray.io/node-type: head}
  policyTypes: [Egress]
  egress:
    # The autoscaler calls the Kubernetes API. Narrow this with an ipBlock for your API server.
    - ports:
        - port: 443
        - port: 6443
