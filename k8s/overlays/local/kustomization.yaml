# For kind or minikube: Azurite as the store, and two CPU silos of one slot each. It fits a machine of two cores.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: deeptime
resources:
  - ../../base
  - azurite.yaml
images:
  - { name: deeptime, newTag: cpu }
patches:
  - target: { kind: Deployment, name: silo }
    patch: |-
      - op: replace
        path: /spec/template/spec/containers/0/resources
        value: { requests: { cpu: 250m, memory: 2Gi }, limits: { memory: 2Gi } }
configMapGenerator:
  - name: deeptime
    behavior: merge
    literals:
      # The emulator's well-known account, at the service named azurite.
      - DEEPTIME_STORE=UseDevelopmentStorage=true;DevelopmentStorageProxyUri=http://azurite
