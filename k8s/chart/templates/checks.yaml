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
{{- $reserved := "STORE CONTAINER TOKEN TLS_DIR PLUGINS LISTEN PLAIN_PORT INVITE INVITE_KEYS REQUIRE_CLUSTER" -}}
{{- $reserved = cat $reserved "AUTOSCALE POOL JOIN JOIN_SECONDS ADVERTISE SILO_NAME SILO_PORT GATEWAY_PORT" -}}
{{- $reserved = cat $reserved "HEALTH_PORT DEVICE SLOTS SLOTS_PER_GPU SPARE_SLOTS" -}}
{{- range splitList " " $reserved -}}
{{- if hasKey ($.Values.env | default dict) (print "DEEPTIME_" .) -}}
{{- fail (printf "env has DEEPTIME_%s, which the chart sets from its other values." .) -}}
{{- end -}}
{{- end -}}

{{- /* Pods are replaced one by one, and two versions must not be members of one cluster. */ -}}
{{- $images := list (include "deeptime.image" .) (include "deeptime.gpuImage" .) -}}
{{- range (lookup "apps/v1" "Deployment" .Release.Namespace "").items -}}
{{- $labels := .metadata.labels | default dict -}}
{{- $isOfRelease := eq (get $labels "app.kubernetes.io/instance") $.Release.Name -}}
{{- $running := (first .spec.template.spec.containers).image -}}
{{- if and $isOfRelease (eq (get $labels "app.kubernetes.io/name") "deeptime") (not (has $running $images)) -}}
{{- $delete := printf "kubectl -n %s delete deployment --cascade=foreground" $.Release.Namespace -}}
{{- $of := printf "-l app.kubernetes.io/instance=%s,app.kubernetes.io/component" $.Release.Name -}}
{{- $steps := printf "%s %s=silo\n%s %s=front-end" $delete $of $delete $of -}}
{{- fail (printf "The cluster runs %s. Stop it first, and its sweeps will go on afterwards:\n%s" $running $steps) -}}
{{- end -}}
{{- end -}}
