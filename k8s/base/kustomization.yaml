# The service and a Ray cluster that KubeRay scales. docs/clusters.md says which secrets to create.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: rayobs
resources:
  - ../service
  - ray-cluster.yaml
components:
  - ../pod-settings
