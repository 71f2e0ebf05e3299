apiVersion: ray.io/v1
kind: RayJob
metadata:
  name: rayobs-study
spec:
  # With --resume, a second try continues from the checkpoints of the first.
  entrypoint: >-
    rayobs study case300 --out /srv/rayobs/batch/case300 --address auto --resume --progress
  backoffLimit: 2
  activeDeadlineSeconds: 86400
  shutdownAfterJobFinishes: true
  submitterPodTemplate:
    metadata:
      labels: {rayobs/submits: "true"}
    spec:
      restartPolicy: Never
      automountServiceAccountToken: false
      containers:
        - name: ray-job-submitter
          image: rayobs:0.2.0
          resources:
            requests: {cpu: 250m, memory: 256Mi}
            limits: {cpu: "1", memory: 1Gi}
  rayClusterSpec:
    rayVersion: "2.61.0"
    authOptions: {mode: token}
    headGroupSpec:
      rayStartParams: {num-cpus: "0"}
      template:
        metadata:
          labels: {rayobs/role: ray}
        spec:
          automountServiceAccountToken: false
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
                - {name: shared, mountPath: /srv/rayobs/batch, subPath: batch}
          volumes:
            - name: shared
              persistentVolumeClaim: {claimName: rayobs-shared}
    workerGroupSpecs:
      - groupName: workers
        replicas: 2
        minReplicas: 2
        maxReplicas: 2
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
