# With none of these changed, the store is on a volume, and two small silos join the front end that serves it.

image:
  repository: deeptime
  # Of docker/cpu.Dockerfile, for the front end and the pools without a GPU.
  tag: cpu
  # Of docker/cuda.Dockerfile, for the pools with GPUs. By default, the tag above with cuda in the place of cpu.
  gpuTag: ""
  pullPolicy: IfNotPresent
  # The names of secrets for a private registry.
  pullSecrets: []

store:
  # Unless S3 or Azure is given. The claim outlasts `helm uninstall`.
  volume:
    size: 20Gi
    storageClass: ""
    existingClaim: ""
  s3:
    # s3://BUCKET/PREFIX
    url: ""
    region: ""
    # For a server other than AWS's.
    endpoint: ""
    # A secret with AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY. Without one, give the service account a role.
    existingSecret: ""
  azure:
    # With workload identity: https://ACCOUNT.blob.core.windows.net, and the identity's ids.
    url: ""
    clientId: ""
    tenantId: ""
    # Or a secret with a connection string under the key DEEPTIME_STORE.
    existingSecret: ""
    container: deeptime

# Each pool is a Deployment of like silos. `cpu: null` removes this one. A pool may have:
#   replicas      Its silos without autoscaling (default 1).
#   min, max      Its fewest and most silos with autoscaling (default 0, and replicas or 1).
#   slots         Trials at once on a silo without a GPU (default 1).
#   gpus          NVIDIA GPUs for each silo; with them, slotsPerGpu (default 1) and spareSlots (default 1).
#   cpu           Its request (default: a core for each slot, less 750m, so that four slots fit a node of four cores).
#   memory        Its request and limit (default 2Gi for each slot, or 16Gi for each GPU).
#   spot          aks, eks or gke: it tolerates and prefers that cloud's spot nodes.
#   tolerations, nodeSelector
pools:
  cpu:
    replicas: 2

autoscaling:
  enabled: false
  # For how long a pool keeps a silo after the work for that has run out.
  idleSeconds: 120

frontEnd:
  resources:
    requests: { cpu: 250m, memory: 1Gi }
    limits: { memory: 4Gi }
  tolerations: []
  nodeSelector: {}

plugins:
  # Any source of a volume, such as { persistentVolumeClaim: { claimName: models } }. Every pod mounts it to read.
  volume: {}
  # Paths within it, each as for --plugin.
  files: []

ingress:
  enabled: false
  host: ""
  className: ""
  # A secret with the host's certificate. Without TLS the token would cross the network in the clear.
  tlsSecret: ""
  # A dataset may have 1 GiB, so raise the controller's limit on a request's body here.
  annotations: {}

prometheus:
  # A ServiceMonitor, for the Prometheus operator.
  enabled: false
  # Where Prometheus runs, which the network policy then lets in.
  namespace: monitoring
  labels: {}

serviceAccount:
  annotations: {}

# Has a drain evict one silo at a time. The drain then waits for as long as no other node has room.
disruptionBudget: false

# For tools that only render the chart, and would get new keys each time: a secret like the one that it makes.
existingSecret: ""

# Further variables for every pod, such as DEEPTIME_CHECKPOINT_SECONDS.
env: {}
