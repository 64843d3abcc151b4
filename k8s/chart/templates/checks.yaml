{{- /* Values that the schema allows, and that would be ignored or would not work. This makes no object. */ -}}
{{- $s3 := .Values.store.s3 -}}
{{- $azure := .Values.store.azure -}}
{{- if and $s3.url (or $azure.url $azure.existingSecret) -}}
{{- fail "store.s3 and store.azure each name a store; give one of them." -}}
{{- end -}}
{{- if and (not $s3.url) (or $s3.region $s3.endpoint $s3.existingSecret) -}}
{{- fail "store.s3 needs its url." -}}
{{- end -}}
{{- if and $azure.url $azure.existingSecret -}}
{{- fail "store.azure takes a url or an existingSecret, and not both." -}}
{{- end -}}
{{- if or (ne (empty $azure.url) (empty $azure.clientId)) (and $azure.tenantId (not $azure.url)) -}}
{{- fail "Workload identity needs both store.azure.url and store.azure.clientId." -}}
{{- end -}}
{{- if ne (empty .Values.plugins.volume) (empty .Values.plugins.files) -}}
{{- fail "Plug-ins need both plugins.volume and plugins.files." -}}
{{- end -}}
{{- if and .Values.ingress.enabled (not .Values.ingress.host) -}}
{{- fail "An ingress needs ingress.host." -}}
{{- end -}}
{{- if eq (include "deeptime.pools" .) "[]" -}}
{{- fail "There must be a pool of silos." -}}
{{- end -}}

{{- /* Pods are replaced one by one, and two versions must not be members of one cluster. */ -}}
{{- with (lookup "apps/v1" "Deployment" .Release.Namespace (include "deeptime.frontEnd" .)).spec -}}
{{- $running := (first .template.spec.containers).image -}}
{{- if ne $running (print $.Values.image.repository ":" $.Values.image.tag) -}}
{{- $delete := printf "kubectl -n %s delete deployment --cascade=foreground" $.Release.Namespace -}}
{{- $of := printf "-l app.kubernetes.io/instance=%s,app.kubernetes.io/component" $.Release.Name -}}
{{- $steps := printf "%s %s=silo\n%s %s=front-end" $delete $of $delete $of -}}
{{- fail (printf "The cluster runs %s. Stop it first, and its sweeps will go on afterwards:\n%s" $running $steps) -}}
{{- end -}}
{{- end -}}
