# The service and its autoscaling Ray cluster. docs/clusters.md says which secrets to create.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: rayobs
resources:
  - ../common
  - ray-cluster.yaml
  - service.yaml
