apiVersion: v1
kind: Namespace
metadata:
  name: deeptime
  labels:
    pod-security.kubernetes.io/enforce: restricted
---
apiVersion: v1
kind: ServiceAccount
metadata:
  name: deeptime
automountServiceAccountToken: false
