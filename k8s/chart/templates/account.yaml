{{- $name := include "deeptime.name" . }}
{{- $annotations := .Values.serviceAccount.annotations | default dict | deepCopy }}
{{- with .Values.store.azure.clientId }}
{{- $_ := set $annotations "azure.workload.identity/client-id" . }}
{{- end }}
{{- with .Values.store.azure.tenantId }}
{{- $_ := set $annotations "azure.workload.identity/tenant-id" . }}
{{- end }}
apiVersion: v1
kind: ServiceAccount
metadata:
  name: {{ $name }}
  labels: {{- include "deeptime.labels" . | nindent 4 }}
  annotations: {{ toJson $annotations }}
automountServiceAccountToken: false
{{- if .Values.autoscaling.enabled }}
---
# Only the front end's pod has the account's token.
apiVersion: rbac.authorization.k8s.io/v1
kind: Role
metadata:
  name: {{ $name }}
  labels: {{- include "deeptime.labels" . | nindent 4 }}
rules:
  - { apiGroups: [apps], resources: [deployments], verbs: [get], resourceNames: {{ include "deeptime.pools" . }} }
  - apiGroups: [apps]
    resources: [deployments/scale]
    verbs: [patch]
    resourceNames: {{ include "deeptime.pools" . }}
---
apiVersion: rbac.authorization.k8s.io/v1
kind: RoleBinding
metadata:
  name: {{ $name }}
  labels: {{- include "deeptime.labels" . | nindent 4 }}
roleRef: { apiGroup: rbac.authorization.k8s.io, kind: Role, name: {{ $name }} }
subjects:
  - { kind: ServiceAccount, name: {{ $name }}, namespace: {{ quote .Release.Namespace }} }
{{- end }}
