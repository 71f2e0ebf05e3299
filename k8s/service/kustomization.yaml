# The service, which expects a Ray head at rayobs-ray-head-svc. Apply k8s/plain or k8s/base.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - ../common
  - service.yaml
