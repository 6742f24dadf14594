# Each serves every link, as the tokens are in the database. Put an HTTPS ingress in front of them.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: web
spec:
  replicas: 2
  minReadySeconds: 10
  strategy:
    rollingUpdate: { maxSurge: 0, maxUnavailable: 1 } # a third pod might find no node
  selector:
    matchLabels: { app.kubernetes.io/name: ronde, app.kubernetes.io/component: web }
  template:
    metadata:
      labels: { app.kubernetes.io/name: ronde, app.kubernetes.io/component: web }
    spec:
      affinity:
        podAntiAffinity:
          requiredDuringSchedulingIgnoredDuringExecution:
            - topologyKey: kubernetes.io/hostname
              labelSelector:
                matchLabels: { app.kubernetes.io/name: ronde, app.kubernetes.io/component: web }
      automountServiceAccountToken: false
      enableServiceLinks: false # they would set RONDE_* variables
      securityContext:
        runAsNonRoot: true
        fsGroup: 10001
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: web
          image: ronde:1.1.0
          args: [web]
          envFrom:
            - configMapRef: { name: ronde }
          env:
            - { name: RONDE_MQTT_USERNAME, value: "$(RONDE_FLEET).web.main" }
            - name: RONDE_STORE
              valueFrom:
                secretKeyRef: { name: ronde-store, key: url }
          resources:
            requests: { cpu: 250m, memory: 128Mi }
            limits: { memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          ports:
            - { name: http, containerPort: 8080 }
          # Not /readyz: the console is needed most when there is no optimiser.
          readinessProbe:
            httpGet: { path: /healthz, port: http }
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            initialDelaySeconds: 10
          volumeMounts:
            - { name: data, mountPath: /data }
            - { name: scratch, mountPath: /tmp }
            - { name: secrets, mountPath: /secrets, readOnly: true }
      volumes:
        - { name: scratch, emptyDir: {} }
        - { name: secrets, secret: { secretName: ronde-web } }
        - { name: data, emptyDir: {} }
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: web
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/name: ronde, app.kubernetes.io/component: web }
---
apiVersion: v1
kind: Service
metadata:
  name: web
spec:
  selector: { app.kubernetes.io/name: ronde, app.kubernetes.io/component: web }
  ports:
    - { name: http, port: 80, targetPort: http }
