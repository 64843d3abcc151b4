apiVersion: apps/v1
kind: Deployment
metadata:
  name: azurite
spec:
  replicas: 1
  strategy: { type: Recreate }
  selector:
    matchLabels: { app.kubernetes.io/component: azurite }
  template:
    metadata:
      labels: { app.kubernetes.io/component: azurite }
    spec:
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1000
        fsGroup: 1000
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: azurite
          image: mcr.microsoft.com/azure-storage/azurite:3.35.0
          command: [azurite]
          args: [--location, /data, --blobHost, 0.0.0.0, --tableHost, 0.0.0.0, --disableProductStyleUrl, --skipApiVersionCheck, --disableTelemetry, --silent]
          ports:
            - { name: blob, containerPort: 10000 }
            - { name: table, containerPort: 10002 }
          readinessProbe:
            tcpSocket: { port: table }
          resources:
            requests: { cpu: 250m, memory: 512Mi }
            limits: { memory: 2Gi }
          securityContext:
            allowPrivilegeEscalation: false
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: data, mountPath: /data }
      volumes:
        - name: data
          persistentVolumeClaim: { claimName: azurite }
---
apiVersion: v1
kind: PersistentVolumeClaim
metadata:
  name: azurite
spec:
  accessModes: [ReadWriteOnce]
  resources:
    requests: { storage: 20Gi }
---
apiVersion: v1
kind: Service
metadata:
  name: azurite
spec:
  selector: { app.kubernetes.io/component: azurite }
  ports:
    - { name: blob, port: 10000, targetPort: blob }
    - { name: table, port: 10002, targetPort: table }
---
# Azurite's account key is public, so only DeepTime's pods may reach it.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: azurite
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/component: azurite }
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: { app.kubernetes.io/name: deeptime }
      ports:
        - { port: blob }
        - { port: table }
