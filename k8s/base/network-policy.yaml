# Silos hear only from silos and the front end. Probes and port forwarding come from the node, which policies let through.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: silo
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/component: silo }
  policyTypes: [Ingress]
  ingress:
    - from:
        - podSelector:
            matchLabels: { app.kubernetes.io/component: silo }
      ports:
        - { port: silo }
    - from:
        - podSelector:
            matchLabels: { app.kubernetes.io/component: front-end }
      ports:
        - { port: gateway }
---
# The front end hears from other namespaces that carry this label, and from pods beside it that do.
apiVersion: networking.k8s.io/v1
kind: NetworkPolicy
metadata:
  name: front-end
spec:
  podSelector:
    matchLabels: { app.kubernetes.io/component: front-end }
  policyTypes: [Ingress]
  ingress:
    - from:
        - namespaceSelector:
            matchLabels: { deeptime-client: "true" }
        # As an expression, since Kustomize would add the product's own label to a matchLabels.
        - podSelector:
            matchExpressions: [{ key: deeptime-client, operator: In, values: ["true"] }]
      ports:
        - { port: http }
