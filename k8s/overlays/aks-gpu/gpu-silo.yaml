apiVersion: apps/v1
kind: Deployment
metadata:
  name: silo
spec:
  template:
    spec:
      tolerations:
        - { key: nvidia.com/gpu, operator: Exists, effect: NoSchedule }
        - { key: sku, operator: Equal, value: gpu, effect: NoSchedule }
        - { key: kubernetes.azure.com/scalesetpriority, operator: Equal, value: spot, effect: NoSchedule }
      affinity:
        nodeAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              preference:
                matchExpressions:
                  - { key: kubernetes.azure.com/scalesetpriority, operator: In, values: [spot] }
      containers:
        - name: silo
          image: deeptime:cuda
          env:
            - { name: DEEPTIME_DEVICE, value: cuda }
            - { name: DEEPTIME_SLOTS_PER_GPU, value: "2" }
            # The third of the three cores below. The silo sees all of the node's, and would offer those.
            - { name: DEEPTIME_SPARE_SLOTS, value: "1" }
            - { name: DEEPTIME_SLOTS, $patch: delete }
          resources:
            requests: { cpu: "3", memory: 16Gi, nvidia.com/gpu: "1" }
            limits: { memory: 16Gi, nvidia.com/gpu: "1" }
