# One pod for each shard. Each sees the whole corpus, and indexes and publishes its own part.
apiVersion: batch/v1
kind: Job
metadata:
  name: lzseek-build
spec:
  completionMode: Indexed
  completions: 3
  parallelism: 3
  backoffLimit: 6
  template:
    metadata:
      labels: {app.kubernetes.io/name: lzseek, app.kubernetes.io/component: build}
    spec:
      restartPolicy: OnFailure
      containers:
        - name: build
          image: lzseek
          args:
            - build
            - $(STORE)/$(SHARD)/corpus
            - /corpus
            - --shard=$(SHARD)/3
            - --kind=fm
            # Enough for segments of the largest size, one at a time.
            - --memory=17G
            - --threads=1
            - --cache=/scratch
          envFrom:
            - configMapRef: {name: lzseek-store}
            - secretRef: {name: lzseek-store}
          env:
            - name: SHARD
              valueFrom:
                fieldRef:
                  fieldPath: metadata.annotations['batch.kubernetes.io/job-completion-index']
          resources:
            requests: {cpu: "1", memory: 20Gi, ephemeral-storage: 20Gi}
            limits: {cpu: "2", memory: 20Gi, ephemeral-storage: 20Gi}
          volumeMounts:
            - {name: corpus, mountPath: /corpus, readOnly: true}
            - {name: scratch, mountPath: /scratch}
      volumes:
        - name: corpus
          persistentVolumeClaim: {claimName: lzseek-corpus, readOnly: true}
        - name: scratch
          emptyDir: {}
