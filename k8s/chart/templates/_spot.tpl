{{/* For each cloud, the label of its spot nodes, which is also their taint if they have one. */}}
{{- define "deeptime.spot" -}}
aks: { key: kubernetes.azure.com/scalesetpriority, value: spot }
eks: { key: eks.amazonaws.com/capacityType, value: SPOT }
gke: { key: cloud.google.com/gke-spot, value: "true" }
{{- end -}}
