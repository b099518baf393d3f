# One writable server, with its indexes on a volume. It needs the Secret lzseek-tokens.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization

resources:
  - server.yaml

components:
  - ../common
