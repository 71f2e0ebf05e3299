# One study as a Job, on the workers of k8s/plain. It reads and writes object storage.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: rayobs
resources:
  - job.yaml
components:
  - ../pod-settings
