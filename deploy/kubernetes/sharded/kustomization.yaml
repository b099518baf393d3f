# Three shards of two replicas behind two routers, with the indexes in object storage.
# It needs the Secrets lzseek-tokens and lzseek-store, and the volume claim lzseek-corpus.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

resources:
  - build.yaml
  - router.yaml
  - shard-0
  - shard-1
  - shard-2

components:
  - ../common

configMapGenerator:
  - name: lzseek-store
    literals:
      # Shard I is the index `corpus` under STORE/I.
      - STORE=s3://example-bucket/lzseek
      - AWS_REGION=us-east-1

# A Job cannot be edited, so the name that it refers to must not change.
generatorOptions:
  disableNameSuffixHash: true
