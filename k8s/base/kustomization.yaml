# The front end and CPU silos. It refers to three things that an overlay or you must supply (see docs/kubernetes.md):
# the secrets deeptime-token and deeptime-tls, and DEEPTIME_STORE in the config map or the secret deeptime-store.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: deeptime
labels:
  - pairs: { app.kubernetes.io/name: deeptime }
    includeSelectors: true
resources:
  - namespace.yaml
  - front-end.yaml
  - silo.yaml
  - network-policy.yaml
configMapGenerator:
  - name: deeptime
    literals:
      - DEEPTIME_TLS_DIR=/etc/deeptime/tls
      - DEEPTIME_LOG_FORMAT=json
