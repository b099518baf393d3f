apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: lzseek
spec:
  serviceName: lzseek
  # Writable servers do not copy each other's changes, so there is one.
  replicas: 1
  podManagementPolicy: Parallel
  selector:
    matchLabels: {app.kubernetes.io/name: lzseek, app.kubernetes.io/component: server}
  template:
    metadata:
      labels: {app.kubernetes.io/name: lzseek, app.kubernetes.io/component: server}
    spec:
      containers:
        - name: server
          image: lzseek
          args: [serve, /data, --writable]
          env:
            - {name: LZSEEK_LISTEN, value: "0.0.0.0:50051"}
            - {name: LZSEEK_METRICS_LISTEN, value: "0.0.0.0:9090"}
            - {name: LZSEEK_LOG_FORMAT, value: json}
            - {name: LZSEEK_TOKENS, value: /etc/lzseek/tokens}
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: metrics, containerPort: 9090}
          # Unlike a gRPC probe, this goes on working once TLS is on.
          readinessProbe:
            exec: {command: [lzseek-server, health]}
            periodSeconds: 5
            timeoutSeconds: 5
          # Metrics are served from the start, so a long load is not taken for a hang.
          livenessProbe:
            httpGet: {path: /metrics, port: metrics}
            timeoutSeconds: 5
            failureThreshold: 6
          # Room for the indexes, and for changes and merges, which may take half.
          resources:
            requests: {cpu: "2", memory: 8Gi}
            limits: {cpu: "4", memory: 8Gi}
          volumeMounts:
            - {name: data, mountPath: /data}
            - {name: tokens, mountPath: /etc/lzseek, readOnly: true}
      volumes:
        - name: tokens
          secret: {secretName: lzseek-tokens}
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: {storage: 20Gi}
---
# Headless: its name resolves to the address of each pod that is ready.
apiVersion: v1
kind: Service
metadata:
  name: lzseek
spec:
  clusterIP: None
  selector: {app.kubernetes.io/name: lzseek, app.kubernetes.io/component: server}
  ports:
    - {name: grpc, port: 50051, targetPort: grpc}
---
# With one replica this lets a node drain. With more, it keeps all but one serving.
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: lzseek
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: lzseek, app.kubernetes.io/component: server}
