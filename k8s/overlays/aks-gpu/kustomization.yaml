# For AKS: GPU silos on spot nodes, and the storage account by workload identity. Fill in the four values in capitals.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: deeptime
resources:
  - ../../base
images:
  - { name: "deeptime:cpu", newName: REGISTRY.azurecr.io/deeptime, newTag: cpu }
  - { name: "deeptime:cuda", newName: REGISTRY.azurecr.io/deeptime, newTag: cuda }
configMapGenerator:
  - name: deeptime
    behavior: merge
    literals:
      - DEEPTIME_STORE=https://ACCOUNT.blob.core.windows.net
      # Azure's credential chain is to try nothing else.
      - AZURE_TOKEN_CREDENTIALS=WorkloadIdentityCredential
patches:
  - path: gpu-silo.yaml
  - target: { kind: ServiceAccount, name: deeptime }
    patch: |-
      - op: add
        path: /metadata/annotations
        value: { azure.workload.identity/client-id: CLIENT_ID, azure.workload.identity/tenant-id: TENANT_ID }
  - target: { kind: Deployment }
    patch: |-
      - op: add
        path: /spec/template/metadata/labels/azure.workload.identity~1use
        value: "true"
