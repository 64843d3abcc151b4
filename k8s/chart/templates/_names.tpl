{{/* What every object's name starts with. It leaves room for a pool's name within 63 characters. */}}
{{- define "deeptime.name" -}}
{{- $name := ternary .Release.Name (print .Release.Name "-deeptime") (contains "deeptime" .Release.Name) -}}
{{- $name = regexReplaceAll "^([0-9])" $name "d${1}" -}}
{{- if gt (len $name) 40 -}}
{{- $name = print (trunc 31 $name) "-" (sha256sum $name | trunc 8) -}}
{{- end -}}
{{- replace "." "-" $name -}}
{{- end -}}

{{- define "deeptime.frontEnd" -}}{{ include "deeptime.name" . }}-front-end{{- end -}}

{{- define "deeptime.secret" -}}{{ .Values.existingSecret | default (include "deeptime.name" .) }}{{- end -}}

{{- define "deeptime.labels" -}}
app.kubernetes.io/name: deeptime
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end -}}

{{- define "deeptime.frontEndLabels" -}}
{{ include "deeptime.labels" . }}
app.kubernetes.io/component: front-end
{{- end -}}

{{- define "deeptime.siloLabels" -}}
{{ include "deeptime.labels" . }}
app.kubernetes.io/component: silo
{{- end -}}

{{/* The Deployments of silos, as a list in JSON. */}}
{{- define "deeptime.pools" -}}
{{- $names := list -}}
{{- range $name, $pool := .Values.pools -}}
{{- if kindIs "map" $pool -}}
{{- $names = append $names (print (include "deeptime.name" $) "-silo-" $name) -}}
{{- end -}}
{{- end -}}
{{- toJson $names -}}
{{- end -}}

{{/* volume, s3 or azure. */}}
{{- define "deeptime.store" -}}
{{- with .Values.store -}}
{{- if .s3.url -}}s3{{- else if or .azure.url .azure.existingSecret -}}azure{{- else -}}volume{{- end -}}
{{- end -}}
{{- end -}}

{{- define "deeptime.image" -}}{{ .Values.image.repository }}:{{ .Values.image.tag }}{{- end -}}

{{- define "deeptime.gpuImage" -}}
{{ .Values.image.repository }}:{{ .Values.image.gpuTag | default (replace "cpu" "cuda" .Values.image.tag) }}
{{- end -}}
