# What the service and batch jobs both need.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: rayobs
resources:
  - namespace.yaml
  - shared-volume.yaml
  - network-policy.yaml
