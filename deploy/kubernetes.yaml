# Two operators and their Redis. LiveKit and the proxy are not here: docs/deploy.md has the steps, and says what
# goes in the Secret "usher".
apiVersion: apps/v1
kind: Deployment
metadata:
  name: usher
spec:
  replicas: 2
  strategy:
    rollingUpdate: { maxUnavailable: 0, maxSurge: 1 }
  selector:
    matchLabels: { app.kubernetes.io/name: usher }
  template:
    metadata:
      labels: { app.kubernetes.io/name: usher }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      # Makes the pod's first process one that reaps the ffmpeg of a recorder that was killed.
      shareProcessNamespace: true
      securityContext:
        runAsNonRoot: true
        fsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels: { app.kubernetes.io/name: usher }
      containers:
        - name: operator
          # Build the Dockerfile, push it to your registry and name it here.
          image: registry.example.org/usher:0.2.0
          envFrom:
            - secretRef: { name: usher }
          env:
            - { name: LISTEN_ADDR, value: ":8080" }
            - { name: TRUST_PROXY, value: uniquelocal }
            - { name: REDIS_URL, value: "redis://:$(REDIS_PASSWORD)@usher-redis:6379/0" }
          ports:
            - { name: http, containerPort: 8080 }
          startupProbe:
            httpGet: { path: /live, port: http }
            periodSeconds: 1
            failureThreshold: 60
          # Not /health: restarting the operator does not mend LiveKit.
          livenessProbe:
            httpGet: { path: /live, port: http }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /ready, port: http }
            periodSeconds: 5
            timeoutSeconds: 5
          lifecycle:
            # Keeps answering until the Service has stopped sending requests here.
            preStop:
              exec: { command: [sleep, "5"] }
          resources:
            requests: { cpu: 50m, memory: 128Mi }
            # With room for two recorders and their captioners. Add 350Mi for each further pair that may run:
            # see MAX_RECORDERS and MAX_CAPTIONERS.
            limits: { memory: 1280Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: data, mountPath: /data }
            - { name: tmp, mountPath: /tmp }
      volumes:
        # A recording lies here until it is in the bucket, and twice over while it is being finished.
        - { name: data, emptyDir: {} }
        - { name: tmp, emptyDir: {} }
---
apiVersion: v1
kind: Service
metadata:
  name: usher
spec:
  selector: { app.kubernetes.io/name: usher }
  ports:
    - { name: http, port: 8080, targetPort: http }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: usher
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/name: usher }
---
apiVersion: apps/v1
kind: StatefulSet
metadata:
  name: usher-redis
spec:
  serviceName: usher-redis
  selector:
    matchLabels: { app.kubernetes.io/name: usher-redis }
  template:
    metadata:
      labels: { app.kubernetes.io/name: usher-redis }
    spec:
      automountServiceAccountToken: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 999
        runAsGroup: 1000
        fsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: redis
          image: redis:8.10.3-alpine
          # Bans and invites live here: written to disk within a second, and never dropped to make room.
          command: [redis-server]
          args: [--appendonly, "yes", --maxmemory-policy, noeviction, --requirepass, $(REDIS_PASSWORD)]
          env:
            - name: REDIS_PASSWORD
              valueFrom:
                secretKeyRef: { name: usher, key: REDIS_PASSWORD }
          ports:
            - { name: redis, containerPort: 6379 }
          readinessProbe:
            tcpSocket: { port: redis }
          resources:
            requests: { cpu: 50m, memory: 64Mi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: data, mountPath: /data }
  volumeClaimTemplates:
    - metadata:
        name: data
      spec:
        accessModes: [ReadWriteOnce]
        resources:
          requests: { storage: 1Gi }
---
apiVersion: v1
kind: Service
metadata:
  name: usher-redis
spec:
  selector: { app.kubernetes.io/name: usher-redis }
  ports:
    - { name: redis, port: 6379, targetPort: redis }
