{{/*
The cluster's token and certificates, in JSON. An upgrade finds those that are there. New ones are kept among the
values while the chart is rendered, so that every template sees the same.
*/}}
{{- define "deeptime.keys" -}}
{{- if not (hasKey .Values "keys") -}}
{{- $keys := dict -}}
{{- with (lookup "v1" "Secret" .Release.Namespace (include "deeptime.name" .)).data -}}
{{- range $name, $value := omit . "invitation.json" -}}
{{- $_ := set $keys $name (b64dec $value) -}}
{{- end -}}
{{- else -}}
{{- $days := 36500 -}}
{{- $authority := genCAWithKey (print "deeptime " (randAlphaNum 16)) $days (genPrivateKey "ecdsa") -}}
{{- $member := genSignedCertWithKey "deeptime" nil nil $days $authority (genPrivateKey "ecdsa") -}}
{{- $keys = dict "token" (randAlphaNum 48) "ca.crt" $authority.Cert "ca.key" $authority.Key -}}
{{- $keys = merge $keys (dict "tls.crt" $member.Cert "tls.key" $member.Key) -}}
{{- end -}}
{{- $_ := set .Values "keys" $keys -}}
{{- end -}}
{{- toJson (get .Values "keys") -}}
{{- end -}}
