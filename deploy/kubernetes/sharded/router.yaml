apiVersion: apps/v1
kind: Deployment
metadata:
  name: lzseek-router
spec:
  replicas: 2
  selector:
    matchLabels: {app.kubernetes.io/name: lzseek, app.kubernetes.io/component: router}
  template:
    metadata:
      labels: {app.kubernetes.io/name: lzseek, app.kubernetes.io/component: router}
    spec:
      containers:
        - name: router
          image: lzseek
          args:
            - route
            - --shard=http://lzseek-shard-0:50051
            - --shard=http://lzseek-shard-1:50051
            - --shard=http://lzseek-shard-2:50051
          env:
            - {name: LZSEEK_LISTEN, value: "0.0.0.0:50051"}
            - {name: LZSEEK_METRICS_LISTEN, value: "0.0.0.0:9090"}
            - {name: LZSEEK_LOG_FORMAT, value: json}
            - {name: LZSEEK_TOKENS, value: /etc/lzseek/tokens}
          ports:
            - {name: grpc, containerPort: 50051}
            - {name: metrics, containerPort: 9090}
          # Not its health, which follows the shards': with one gone, callers are to be told which.
          readinessProbe:
            httpGet: {path: /metrics, port: metrics}
            periodSeconds: 5
            timeoutSeconds: 5
          livenessProbe:
            httpGet: {path: /metrics, port: metrics}
            timeoutSeconds: 5
            failureThreshold: 6
          # The Service goes on sending new connections for a moment after a pod is told to stop.
          lifecycle:
            preStop:
              sleep: {seconds: 5}
          resources:
            requests: {cpu: "1", memory: 1Gi}
            limits: {cpu: "2", memory: 1Gi}
          volumeMounts:
            - {name: tokens, mountPath: /etc/lzseek, readOnly: true}
      volumes:
        - name: tokens
          secret: {secretName: lzseek-tokens}
      topologySpreadConstraints:
        - topologyKey: kubernetes.io/hostname
          maxSkew: 1
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: {app.kubernetes.io/name: lzseek, app.kubernetes.io/component: router}
---
apiVersion: v1
kind: Service
metadata:
  name: lzseek
spec:
  selector: {app.kubernetes.io/name: lzseek, app.kubernetes.io/component: router}
  ports:
    - {name: grpc, port: 50051, targetPort: grpc}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: lzseek-router
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {app.kubernetes.io/name: lzseek, app.kubernetes.io/component: router}
---
# The shards ask for no token, so only the routers may search them. Anyone may read their metrics.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: lzseek-shards
spec:
  podSelector:
    matchLabels: {app.kubernetes.io/name: lzseek, app.kubernetes.io/component: server}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {app.kubernetes.io/name: lzseek, app.kubernetes.io/component: router}
      ports:
        - port: grpc
    - ports:
        - port: metrics
