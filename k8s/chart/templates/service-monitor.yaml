{{- if .Values.prometheus.enabled }}
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  name: {{ include "deeptime.frontEnd" . }}
  labels: {{ merge (include "deeptime.labels" . | fromYaml) .Values.prometheus.labels | toJson }}
spec:
  selector:
    matchLabels: {{- include "deeptime.frontEndLabels" . | nindent 6 }}
  endpoints:
    - port: http
      path: /metrics
      authorization:
        credentials: { name: {{ include "deeptime.secret" . | quote }}, key: token }
{{- end }}
