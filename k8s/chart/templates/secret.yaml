{{- if not .Values.existingSecret }}
{{- $keys := include "deeptime.keys" . | fromJson }}
{{- $urls := list (printf "https://%s:8443" (include "deeptime.frontEnd" .)) }}
{{- $invitation := dict "format_version" 1 "urls" $urls "authority" (get $keys "ca.crt") "secret" (trim $keys.token) }}
apiVersion: v1
kind: Secret
metadata:
  name: {{ include "deeptime.name" . }}
  labels: {{- include "deeptime.labels" . | nindent 4 }}
  annotations:
    # Naming it in existingSecret must not delete it.
    helm.sh/resource-policy: keep
data:
  {{- range $name, $value := $keys }}
  {{ $name }}: {{ b64enc $value }}
  {{- end }}
  invitation.json: {{ toJson $invitation | b64enc }}
{{- end }}
