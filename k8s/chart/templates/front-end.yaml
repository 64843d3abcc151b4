{{- $serves := eq (include "deeptime.store" .) "volume" }}
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ include "deeptime.frontEnd" . }}
  labels: {{- include "deeptime.frontEndLabels" . | nindent 4 }}
spec:
  # A volume has one server, and the pools one autoscaler.
  replicas: 1
  strategy: { type: Recreate }
  selector:
    matchLabels: {{- include "deeptime.frontEndLabels" . | nindent 6 }}
  template:
    metadata:
      labels: {{- include "deeptime.frontEndLabels" . | nindent 8 }}
      {{- include "deeptime.podMetadata" . | replace "\n" "\n      " }}
    spec:
      {{- include "deeptime.pod" . | nindent 6 }}
      {{- include "deeptime.nodeSelector" .Values.frontEnd.nodeSelector | nindent 6 }}
      {{- with .Values.frontEnd.tolerations }}
      tolerations: {{ toJson . }}
      {{- end }}
      {{- if .Values.autoscaling.enabled }}
      automountServiceAccountToken: true
      {{- end }}
      containers:
        - name: front-end
          image: {{ include "deeptime.image" . | quote }}
          command: [coordinator]
          args: [serve]
          {{- include "deeptime.container" . | nindent 10 }}
          env:
            {{- include "deeptime.env" . | trim | nindent 12 }}
            - { name: DEEPTIME_REQUIRE_CLUSTER, value: "true" }
            - name: DEEPTIME_TOKEN
              valueFrom:
                secretKeyRef: { name: {{ include "deeptime.secret" . | quote }}, key: token }
            {{- if $serves }}
            - { name: DEEPTIME_STORE, value: /data/store }
            - { name: DEEPTIME_LISTEN, value: "https://0.0.0.0:8443" }
            - { name: DEEPTIME_PLAIN_PORT, value: "8080" }
            - { name: DEEPTIME_INVITE, value: /tmp/cluster.json }
            - { name: DEEPTIME_INVITE_KEYS, value: /etc/deeptime/keys }
            {{- else }}
            - { name: DEEPTIME_LISTEN, value: "http://0.0.0.0:8080" }
            {{- end }}
            {{- if .Values.autoscaling.enabled }}
            - { name: DEEPTIME_AUTOSCALE, value: {{ include "deeptime.pools" . | fromJsonArray | join "," | quote }} }
            {{- end }}
          ports:
            - { name: http, containerPort: 8080 }
            {{- if $serves }}
            - { name: members, containerPort: 8443 }
            {{- end }}
          {{- if $serves }}
          # Silos that are stopped at the same time, as by a drain, still checkpoint through it.
          lifecycle:
            preStop:
              exec: { command: [sleep, "10"] }
          {{- end }}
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
          resources: {{ toJson .Values.frontEnd.resources }}
          volumeMounts:
            {{- include "deeptime.mounts" . | nindent 12 }}
            {{- if $serves }}
            - { name: keys, mountPath: /etc/deeptime/keys, readOnly: true }
            - { name: store, mountPath: /data }
            {{- end }}
      volumes:
        {{- include "deeptime.volumes" . | nindent 8 }}
        {{- if $serves }}
        {{- include "deeptime.keyVolume" (list . "keys" (list "ca.crt" "ca.key" "token")) | nindent 8 }}
        - name: store
          persistentVolumeClaim:
            claimName: {{ .Values.store.volume.existingClaim | default (print (include "deeptime.name" .) "-store") }}
        {{- end }}
---
apiVersion: v1
kind: Service
metadata:
  name: {{ include "deeptime.frontEnd" . }}
  labels: {{- include "deeptime.frontEndLabels" . | nindent 4 }}
spec:
  selector: {{- include "deeptime.frontEndLabels" . | nindent 4 }}
  ports:
    - { name: http, port: 8080, targetPort: http }
    {{- if $serves }}
    - { name: members, port: 8443, targetPort: members }
    {{- end }}
