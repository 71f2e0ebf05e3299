# A pattern for your own overlay: your registry's image, and room for 100 workers.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - ../../base
images:
  - name: rayobs
    newName: registry.example.org/rayobs
patches:
  - target: {kind: RayCluster}
    patch: |-
      - {op: replace, path: /spec/workerGroupSpecs/0/maxReplicas, value: 100}
