apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

resources:
  - ../shard

nameSuffix: -shard-2

labels:
  - pairs: {lzseek/shard: "2"}
    includeSelectors: true
