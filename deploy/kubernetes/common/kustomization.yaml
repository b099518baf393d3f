# What every pod shares: the image, and no more privilege than it needs.
apiVersion: kustomize.config.k8s.io/v1alpha1
kind: Component

images:
  # Built from deploy/Dockerfile. Name your own copy here.
  - name: lzseek
    newName: registry.example.com/lzseek
    newTag: 0.1.0

patches:
  - path: unprivileged.yaml
    target:
      kind: StatefulSet|Deployment|Job
