apiVersion: apps/v1
kind: Deployment
metadata:
  name: silo
spec:
  replicas: 2
  # On a full node, a further pod would wait for ever for what the old one holds.
  strategy:
    rollingUpdate: { maxSurge: 0, maxUnavailable: 1 }
  selector:
    matchLabels: { app.kubernetes.io/component: silo }
  template:
    metadata:
      labels: { app.kubernetes.io/component: silo }
    spec:
      # Longer than the 60 s that a silo allows itself to checkpoint and leave the cluster.
      terminationGracePeriodSeconds: 90
      nodeSelector: { kubernetes.io/os: linux, kubernetes.io/arch: amd64 }
      serviceAccountName: deeptime
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 1654
        runAsGroup: 1654
        fsGroup: 1654
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile: { type: RuntimeDefault }
      containers:
        - name: silo
          image: deeptime:cpu
          command: [silo]
          envFrom:
            - configMapRef: { name: deeptime }
            - secretRef: { name: deeptime-store, optional: true }
          env:
            - name: DEEPTIME_ADVERTISE
              valueFrom:
                fieldRef: { fieldPath: status.podIP }
            - name: DEEPTIME_SILO_NAME
              valueFrom:
                fieldRef: { fieldPath: metadata.name }
            - { name: DEEPTIME_SILO_PORT, value: "11111" }
            - { name: DEEPTIME_GATEWAY_PORT, value: "30000" }
            - { name: DEEPTIME_HEALTH_PORT, value: "8081" }
            - { name: DEEPTIME_DEVICE, value: cpu }
            # Without a CPU limit the silo sees all of the node's cores, so it is told how many it asked for.
            - name: DEEPTIME_SLOTS
              valueFrom:
                resourceFieldRef: { resource: requests.cpu }
          ports:
            - { name: silo, containerPort: 11111 }
            - { name: gateway, containerPort: 30000 }
            - { name: health, containerPort: 8081 }
          # It answers once the silo has joined, which after a crash of all silos waits for the dead to be evicted.
          startupProbe:
            httpGet: { path: /health/live, port: health }
            periodSeconds: 2
            failureThreshold: 180
          livenessProbe:
            httpGet: { path: /health/live, port: health }
            timeoutSeconds: 5
            failureThreshold: 9
          readinessProbe:
            httpGet: { path: /health/ready, port: health }
            periodSeconds: 2
            timeoutSeconds: 5
          # No CPU limit: throttling makes a busy silo miss its membership probes.
          resources:
            requests: { cpu: "4", memory: 8Gi }
            limits: { memory: 8Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities: { drop: [ALL] }
          volumeMounts:
            - { name: tls, mountPath: /etc/deeptime/tls, readOnly: true }
            - { name: scratch, mountPath: /tmp }
      volumes:
        - name: tls
          secret: { secretName: deeptime-tls, defaultMode: 288 } # 0440
        - name: scratch
          emptyDir: {}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: silo
spec:
  maxUnavailable: 1
  selector:
    matchLabels: { app.kubernetes.io/component: silo }
