apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: lzseek
spec:
  replicas: 2
  template:
    spec:
      containers:
        - name: server
          args: [serve, "$(STORE)/$(SHARD)", --cache, /data]
          envFrom:
            - configMapRef: {name: lzseek-store}
            - secretRef: {name: lzseek-store}
          env:
            - name: SHARD
              valueFrom:
                fieldRef: {fieldPath: "metadata.labels['lzseek/shard']"}
            # The routers check tokens, and the network policy lets only them in.
            - {name: LZSEEK_TOKENS, $patch: delete}
          volumeMounts:
            - {mountPath: /etc/lzseek, $patch: delete}
      volumes:
        - {name: tokens, $patch: delete}
      # Keeps a shard's replicas on different nodes, where there are enough.
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: lzseek, app.kubernetes.io/component: server}
