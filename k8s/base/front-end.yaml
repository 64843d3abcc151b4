apiVersion: apps/v1
kind: Deployment
metadata:
  name: front-end
spec:
  # It holds no state, and the command line reconnects. Sign-in links are good only at the replica that made them.
  replicas: 1
  strategy:
    rollingUpdate: { maxSurge: 0, maxUnavailable: 1 }
  selector:
    matchLabels: { app.kubernetes.io/component: front-end }
  template:
    metadata:
      labels: { app.kubernetes.io/component: front-end }
    spec:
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
        - name: front-end
          image: deeptime:cpu
          command: [coordinator]
          args: [serve]
          envFrom:
            - configMapRef: { name: deeptime }
            - secretRef: { name: deeptime-store, optional: true }
          env:
            - { name: DEEPTIME_LISTEN, value: "http://0.0.0.0:8080" }
            # The store may come from either source above. With neither, the pod must fail, not run a folder of its own.
            - { name: DEEPTIME_REQUIRE_CLUSTER, value: "true" }
            - name: DEEPTIME_TOKEN
              valueFrom:
                secretKeyRef: { name: deeptime-token, key: token }
          ports:
            - { name: http, containerPort: 8080 }
          startupProbe:
            httpGet: { path: /health/live, port: http }
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            httpGet: { path: /health/live, port: http }
            timeoutSeconds: 5
          readinessProbe:
            httpGet: { path: /health/ready, port: http }
            timeoutSeconds: 5
          resources:
            requests: { cpu: 250m, memory: 1Gi }
            limits: { memory: 4Gi }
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
apiVersion: v1
kind: Service
metadata:
  name: front-end
spec:
  selector: { app.kubernetes.io/component: front-end }
  ports:
    - { name: http, port: 8080, targetPort: http }
