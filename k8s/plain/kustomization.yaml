# The service, a Ray head and workers, with no operator. docs/clusters.md says which secrets to create.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: rayobs
resources:
  - ../service
  - head.yaml
  - workers.yaml
components:
  - ../pod-settings
patches:
  # The service and the head stay on one node, so any storage class can hold their job folders.
  - target: {kind: PersistentVolumeClaim, name: rayobs-shared}
    patch: |-
      - {op: replace, path: /spec/accessModes, value: [ReadWriteOnce]}
  - target: {kind: Deployment, name: rayobs|rayobs-head}
    patch: |-
      - {op: add, path: /spec/template/metadata/labels/rayobs~1mounts-jobs, value: "true"}
      - op: add
        path: /spec/template/spec/affinity
        value:
          podAffinity:
            requiredDuringSchedulingIgnoredDuringExecution:
              - topologyKey: kubernetes.io/hostname
                labelSelector:
                  matchLabels: {rayobs/mounts-jobs: "true"}
  # All of it, and a batch Job, fits on a node with two cores.
  - target: {kind: Deployment, name: rayobs}
    patch: |-
      - op: replace
        path: /spec/template/spec/containers/0/resources/requests
        value: {cpu: 100m, memory: 1Gi}
