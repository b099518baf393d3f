# The base's server, made one shard's replicas. Each shard-I gives it a name and a number.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

resources:
  - ../../base

patches:
  - path: replicas.yaml
