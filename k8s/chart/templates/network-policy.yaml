# Silos hear only from silos and the front end. Probes and port forwarding come from the node, which is let through.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ include "deeptime.name" . }}-silo
  labels: {{- include "deeptime.labels" . | nindent 4 }}
spec:
  podSelector:
    matchLabels: {{- include "deeptime.siloLabels" . | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: {{- include "deeptime.siloLabels" . | nindent 14 }}
      ports:
        - { port: silo }
    - from:
        - podSelector:
            matchLabels: {{- include "deeptime.frontEndLabels" . | nindent 14 }}
      ports:
        - { port: gateway }
---
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: {{ include "deeptime.frontEnd" . }}
  labels: {{- include "deeptime.labels" . | nindent 4 }}
spec:
  podSelector:
    matchLabels: {{- include "deeptime.frontEndLabels" . | nindent 6 }}
  policyTypes: [Ingress]
  ingress:
    - ports:
        - { port: http }
      {{- /* An ingress opens the port to everyone anyway, and its controller may run anywhere. */}}
      {{- if not .Values.ingress.enabled }}
      from:
        - namespaceSelector:
            matchLabels: { deeptime-client: "true" }
        - podSelector:
            matchLabels: { deeptime-client: "true" }
        {{- if .Values.prometheus.enabled }}
        - namespaceSelector:
            matchLabels: { kubernetes.io/metadata.name: {{ quote .Values.prometheus.namespace }} }
        {{- end }}
      {{- end }}
    {{- if eq (include "deeptime.store" .) "volume" }}
    - ports:
        - { port: members }
      from:
        - podSelector:
            matchLabels: {{- include "deeptime.siloLabels" . | nindent 14 }}
    {{- end }}
