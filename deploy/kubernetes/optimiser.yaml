# Any number, and scaled while running. An optimiser holds nothing that must be kept.
apiVersion: apps/v1
kind: Deployment
metadata:
  name: optimiser
spec:
  replicas: 2
  selector:
    matchLabels: { app.kubernetes.io/name: ronde, app.kubernetes.io/component: optimiser }
  template:
    metadata:
      labels: { app.kubernetes.io/name: ronde, app.kubernetes.io/component: optimiser }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false # they would set RONDE_* variables
      securityContext:
        runAsNonRoot: true
        fsGroup: 10001
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: optimiser
          image: ronde:1.1.0
          args: [optimiser]
          envFrom:
            - configMapRef: { name: ronde }
          env:
            - { name: RONDE_MQTT_USERNAME, value: "$(RONDE_FLEET).optimiser.main" }
          resources:
            requests: { cpu: "1", memory: 512Mi }
            limits: { memory: 4Gi }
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
        - { name: secrets, secret: { secretName: ronde-optimiser } }
        - { name: data, emptyDir: {} }
