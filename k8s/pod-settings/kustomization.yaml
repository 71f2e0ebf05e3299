# Gives the pods of every deployment, with or without KubeRay, the settings of settings.yaml.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
resources:
  - settings.yaml
replacements:
  - source: {kind: Pod, name: settings, fieldPath: spec.securityContext}
    targets:
      - select: {kind: Deployment}
        options: {create: true}
        fieldPaths:
          - spec.template.spec.securityContext
      - select: {kind: Job}
        options: {create: true}
        fieldPaths:
          - spec.template.spec.securityContext
      - select: {kind: RayCluster}
        options: {create: true}
        fieldPaths:
          - spec.headGroupSpec.template.spec.securityContext
          - spec.workerGroupSpecs.*.template.spec.securityContext
      - select: {kind: RayJob}
        options: {create: true}
        fieldPaths:
          - spec.rayClusterSpec.headGroupSpec.template.spec.securityContext
          - spec.rayClusterSpec.workerGroupSpecs.*.template.spec.securityContext
          - spec.submitterPodTemplate.spec.securityContext
  - source: {kind: Pod, name: settings, fieldPath: spec.containers.0.securityContext}
    targets:
      - select: {kind: Deployment}
        options: {create: true}
        fieldPaths:
          - spec.template.spec.containers.0.securityContext
      - select: {kind: Job}
        options: {create: true}
        fieldPaths:
          - spec.template.spec.containers.0.securityContext
      - select: {kind: RayCluster}
        options: {create: true}
        fieldPaths:
          - spec.headGroupSpec.template.spec.containers.0.securityContext
          - spec.workerGroupSpecs.*.template.spec.containers.0.securityContext
          - spec.autoscalerOptions.securityContext
      - select: {kind: RayJob}
        options: {create: true}
        fieldPaths:
          - spec.rayClusterSpec.headGroupSpec.template.spec.containers.0.securityContext
          - spec.rayClusterSpec.workerGroupSpecs.*.template.spec.containers.0.securityContext
          - spec.submitterPodTemplate.spec.containers.0.securityContext
  - source: {kind: Pod, name: settings, fieldPath: spec.containers.0.livenessProbe}
    targets:
      - select: {kind: Deployment, name: rayobs-head}
        options: {create: true}
        fieldPaths:
          - spec.template.spec.containers.0.livenessProbe
      - select: {kind: Deployment, name: rayobs-workers}
        options: {create: true}
        fieldPaths:
          - spec.template.spec.containers.0.livenessProbe
      - select: {kind: RayCluster}
        options: {create: true}
        fieldPaths:
          - spec.headGroupSpec.template.spec.containers.0.livenessProbe
          - spec.workerGroupSpecs.*.template.spec.containers.0.livenessProbe
      - select: {kind: RayJob}
        options: {create: true}
        fieldPaths:
          - spec.rayClusterSpec.headGroupSpec.template.spec.containers.0.livenessProbe
          - spec.rayClusterSpec.workerGroupSpecs.*.template.spec.containers.0.livenessProbe
  - source: {kind: Pod, name: settings, fieldPath: spec.containers.0.readinessProbe}
    targets:
      - select: {kind: Deployment, name: rayobs-head}
        options: {create: true}
        fieldPaths:
          - spec.template.spec.containers.0.readinessProbe
      - select: {kind: RayCluster}
        options: {create: true}
        fieldPaths:
          - spec.headGroupSpec.template.spec.containers.0.readinessProbe
      - select: {kind: RayJob}
        options: {create: true}
        fieldPaths:
          - spec.rayClusterSpec.headGroupSpec.template.spec.containers.0.readinessProbe
  - source: {kind: Pod, name: settings, fieldPath: spec.containers.1.readinessProbe}
    targets:
      - select: {kind: Deployment, name: rayobs-workers}
        options: {create: true}
        fieldPaths:
          - spec.template.spec.containers.0.readinessProbe
      - select: {kind: RayCluster}
        options: {create: true}
        fieldPaths:
          - spec.workerGroupSpecs.*.template.spec.containers.0.readinessProbe
      - select: {kind: RayJob}
        options: {create: true}
        fieldPaths:
          - spec.rayClusterSpec.workerGroupSpecs.*.template.spec.containers.0.readinessProbe
