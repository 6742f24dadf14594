# One leads and the other stands by, each on a node of its own. The database holds all that must be kept.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: coordinator
spec:
  replicas: 2
  minReadySeconds: 10
  strategy:
    rollingUpdate: { maxSurge: 0, maxUnavailable: 1 } # a third pod might find no node
  selector:
    matchLabels: { app.kubernetes.io/name: ronde, app.kubernetes.io/component: coordinator }
  template:
    metadata:
      labels: { app.kubernetes.io/name: ronde, app.kubernetes.io/component: coordinator }
    spec:
      affinity:
        podAntiAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels: { app.kubernetes.io/name: ronde, app.kubernetes.io/component: coordinator }
      automountServiceAccountToken: false
      enableServiceLinks: false # they would set RONDE_* variables
      securityContext:
        runAsNonRoot: true
        fsGroup: 10001
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: coordinator
          image: ronde:1.1.0
          args: [coordinator]
          envFrom:
            - configMapRef: { name: ronde }
          env:
            - { name: RONDE_MQTT_USERNAME, value: "$(RONDE_FLEET).coordinator.main" }
            - name: RONDE_STORE
              valueFrom:
                secretKeyRef: { name: ronde-store, key: url }
          resources:
            requests: { cpu: 500m, memory: 256Mi }
            limits: { memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: data, mountPath: /data }
            - { name: scratch, mountPath: /tmp }
            - { name: secrets, mountPath: /secrets, readOnly: true }
      volumes:
        - { name: scratch, emptyDir: {} }
        - { name: secrets, secret: { secretName: ronde-coordinator } }
        - { name: data, emptyDir: {} }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: coordinator
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/name: ronde, app.kubernetes.io/component: coordinator }
