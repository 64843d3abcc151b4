{{/* What the pods of the front end and of the silos have in common. */}}

{{- define "deeptime.podMetadata" -}}
{{- if .Values.store.azure.clientId }}
  azure.workload.identity/use: "true"
{{- end }}
{{- if not .Values.existingSecret }}
annotations:
  # New keys replace the pods.
  deeptime/keys: {{ include "deeptime.keys" . | sha256sum | quote }}
{{- end }}
{{- end -}}

{{- define "deeptime.pod" -}}
serviceAccountName: {{ include "deeptime.name" . }}
enableServiceLinks: false
securityContext:
  runAsNonRoot: true
  runAsUser: 1654
  runAsGroup: 1654
  fsGroup: 1654
  fsGroupChangePolicy: OnRootMismatch
  seccompProfile: { type: RuntimeDefault }
{{- with .Values.image.pullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ quote . }}
  {{- end }}
{{- end }}
{{- end -}}

{{/* Takes the further labels that the nodes must have. */}}
{{- define "deeptime.nodeSelector" -}}
nodeSelector: {{ merge (dict "kubernetes.io/os" "linux" "kubernetes.io/arch" "amd64") (. | default dict) | toJson }}
{{- end -}}

{{- define "deeptime.container" -}}
imagePullPolicy: {{ .Values.image.pullPolicy }}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: { drop: [ALL] }
{{- with .Values.store.s3.existingSecret | default .Values.store.azure.existingSecret }}
envFrom:
  - secretRef: { name: {{ quote . }} }
{{- end }}
{{- end -}}

{{- define "deeptime.env" -}}
{{- $env := dict "DEEPTIME_LOG_FORMAT" "json" -}}
{{- $store := include "deeptime.store" . -}}
{{- if ne $store "volume" -}}
{{- $_ := set $env "DEEPTIME_TLS_DIR" "/etc/deeptime/tls" -}}
{{- end -}}
{{- if eq $store "s3" -}}
{{- with .Values.store.s3 -}}
{{- $env = merge $env (dict "DEEPTIME_STORE" .url "AWS_REGION" .region "AWS_ENDPOINT_URL_S3" .endpoint) -}}
{{- end -}}
{{- else if eq $store "azure" -}}
{{- with .Values.store.azure -}}
{{- $env = merge $env (dict "DEEPTIME_STORE" .url "DEEPTIME_CONTAINER" .container) -}}
{{- $_ := set $env "AZURE_TOKEN_CREDENTIALS" (ternary "" "WorkloadIdentityCredential" (empty .clientId)) -}}
{{- end -}}
{{- end -}}
{{- $plugins := list -}}
{{- range .Values.plugins.files -}}
{{- $plugins = append $plugins (regexReplaceAll "^(\\w+=)?" . "${1}/plugins/") -}}
{{- end -}}
{{- $_ := set $env "DEEPTIME_PLUGINS" (join ":" $plugins) -}}
{{- range $name, $value := mergeOverwrite $env (.Values.env | default dict) -}}
{{- with kindIs "string" $value | ternary $value (toJson $value) }}
- { name: {{ quote $name }}, value: {{ quote . }} }
{{- end -}}
{{- end -}}
{{- end -}}

{{- define "deeptime.mounts" -}}
- { name: scratch, mountPath: /tmp }
{{- if ne (include "deeptime.store" .) "volume" }}
- { name: tls, mountPath: /etc/deeptime/tls, readOnly: true }
{{- end }}
{{- if .Values.plugins.volume }}
- { name: plugins, mountPath: /plugins, readOnly: true }
{{- end }}
{{- end -}}

{{- define "deeptime.volumes" -}}
- { name: scratch, emptyDir: {} }
{{- if ne (include "deeptime.store" .) "volume" }}
{{ include "deeptime.keyVolume" (list . "tls" (list "ca.crt" "tls.crt" "tls.key")) }}
{{- end }}
{{- with .Values.plugins.volume }}
- {{ merge (dict "name" "plugins") . | toJson }}
{{- end }}
{{- end -}}

{{/* Takes the chart's context, the volume's name, and those of the keys that a pod may see. */}}
{{- define "deeptime.keyVolume" -}}
- name: {{ index . 1 }}
  secret:
    secretName: {{ include "deeptime.secret" (first .) | quote }}
    defaultMode: 288 # 0440
    items:
      {{- range last . }}
      - { key: {{ . }}, path: {{ . }} }
      {{- end }}
{{- end -}}
