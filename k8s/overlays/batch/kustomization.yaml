# One study on a cluster of its own, which is removed when the study ends. No service is needed.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: rayobs
resources:
  - ../../common
  - ray-job.yaml
components:
  - ../../pod-settings
images:
  - name: rayobs
    newName: registry.example.org/rayobs
