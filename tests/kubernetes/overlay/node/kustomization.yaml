# All that the test changes in the pods.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component
images:
  - {name: rayobs, newName: localhost/rayobs, newTag: test}
patches:
  - target: {kind: Deployment|Job}
    patch: |-
      - op: add
        path: /spec/template/spec/containers/0/env/-
        value: {name: AWS_EC2_METADATA_DISABLED, value: "true"}
      # The node has no cgroups, so at Ray's niceness any other program would starve the workers.
      - op: add
        path: /spec/template/spec/containers/0/env/-
        value: {name: RAY_worker_niceness, value: "0"}
