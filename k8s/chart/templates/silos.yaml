{{- $isInvited := eq (include "deeptime.store" .) "volume" }}
{{- range $key, $pool := .Values.pools }}
{{- if kindIs "map" $pool }}
{{- $name := print (include "deeptime.name" $) "-silo-" $key }}
{{- $replicas := dig "replicas" 1 $pool | int }}
{{- $least := dig "min" 0 $pool | int }}
{{- $most := dig "max" (max $replicas $least 1) $pool | int }}
{{- $gpus := dig "gpus" 0 $pool | int }}
{{- $slotsPerGpu := dig "slotsPerGpu" 1 $pool | int }}
{{- $cpuSlots := dig (ternary "spareSlots" "slots" (gt $gpus 0)) 1 $pool | int }}
{{- $cpu := $pool.cpu | default (printf "%dm" (sub (mul 1000 (add $cpuSlots (mul $gpus $slotsPerGpu))) 750)) }}
{{- $memory := $pool.memory | default (printf "%dGi" (ternary (mul 16 $gpus) (mul 2 $cpuSlots) (gt $gpus 0))) }}
{{- $spot := get (include "deeptime.spot" $ | fromYaml) ($pool.spot | default "") }}
{{- if and $gpus (eq (include "deeptime.image" $) (include "deeptime.gpuImage" $)) (not $.Values.image.gpuTag) }}
{{- fail (printf "pools.%s has gpus, so give image.gpuTag, or an image.tag with 'cpu' in it." $key) }}
{{- end }}
{{- if gt $least $most }}
{{- fail (printf "pools.%s has min %d, above its max %d." $key $least $most) }}
{{- end }}
{{- if ternary (hasKey $pool "slots") (or (hasKey $pool "slotsPerGpu") (hasKey $pool "spareSlots")) (gt $gpus 0) }}
{{- fail (printf "pools.%s takes slots without gpus, and slotsPerGpu and spareSlots with them." $key) }}
{{- end }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ $name }}
  labels: {{- include "deeptime.siloLabels" $ | nindent 4 }}
  {{- if $.Values.autoscaling.enabled }}
  annotations:
    deeptime/min-silos: {{ quote $least }}
    deeptime/max-silos: {{ quote $most }}
    deeptime/idle-seconds: {{ int $.Values.autoscaling.idleSeconds | quote }}
    deeptime/cpu-slots: {{ quote $cpuSlots }}
    deeptime/gpus: {{ quote $gpus }}
    deeptime/slots-per-gpu: {{ quote $slotsPerGpu }}
  {{- end }}
spec:
  {{- if not $.Values.autoscaling.enabled }}
  replicas: {{ $replicas }}
  {{- end }}
  # On a full node, a further pod would wait for ever for what the old one holds.
  strategy:
    rollingUpdate: { maxSurge: 0, maxUnavailable: 1 }
  selector:
    matchLabels: {{- include "deeptime.siloLabels" $ | nindent 6 }}
      deeptime/pool: {{ quote $key }}
  template:
    metadata:
      labels: {{- include "deeptime.siloLabels" $ | nindent 8 }}
        deeptime/pool: {{ quote $key }}
      {{- include "deeptime.podMetadata" $ | replace "\n" "\n      " }}
    spec:
      # Longer than the 60 s that a silo allows itself to checkpoint and leave the cluster.
      terminationGracePeriodSeconds: 90
      {{- include "deeptime.pod" $ | nindent 6 }}
      {{- include "deeptime.nodeSelector" $pool.nodeSelector | nindent 6 }}
      {{- if or $gpus $spot $pool.tolerations }}
      tolerations:
        {{- if $gpus }}
        - { key: nvidia.com/gpu, operator: Exists, effect: NoSchedule }
        {{- end }}
        {{- range $pool.tolerations }}
        - {{ toJson . }}
        {{- end }}
        {{- with $spot }}
        - { key: {{ .key }}, operator: Equal, value: {{ quote .value }}, effect: NoSchedule }
        {{- end }}
      {{- end }}
      {{- with $spot }}
      affinity:
        nodeAffinity:
          preferredDuringSchedulingIgnoredDuringExecution:
            - weight: 100
              preference:
                matchExpressions:
                  - { key: {{ .key }}, operator: In, values: [{{ quote .value }}] }
      {{- end }}
      containers:
        - name: silo
          image: {{ include (ternary "deeptime.gpuImage" "deeptime.image" (gt $gpus 0)) $ | quote }}
          command: [silo]
          {{- include "deeptime.container" $ | nindent 10 }}
          env:
            {{- include "deeptime.env" $ | trim | nindent 12 }}
            - name: DEEPTIME_ADVERTISE
              valueFrom:
                fieldRef: { fieldPath: status.podIP }
            - name: DEEPTIME_SILO_NAME
              valueFrom:
                fieldRef: { fieldPath: metadata.name }
            - { name: DEEPTIME_SILO_PORT, value: "11111" }
            - { name: DEEPTIME_GATEWAY_PORT, value: "30000" }
            - { name: DEEPTIME_HEALTH_PORT, value: "8081" }
            {{- if $gpus }}
            - { name: DEEPTIME_DEVICE, value: cuda }
            - { name: DEEPTIME_SLOTS_PER_GPU, value: {{ quote $slotsPerGpu }} }
            - { name: DEEPTIME_SPARE_SLOTS, value: {{ quote $cpuSlots }} }
            {{- else }}
            - { name: DEEPTIME_DEVICE, value: cpu }
            - { name: DEEPTIME_SLOTS, value: {{ quote $cpuSlots }} }
            {{- end }}
            {{- if $isInvited }}
            - { name: DEEPTIME_JOIN, value: /etc/deeptime/keys/invitation.json }
            - { name: DEEPTIME_JOIN_SECONDS, value: "300" }
            {{- end }}
            {{- if $.Values.autoscaling.enabled }}
            - { name: DEEPTIME_POOL, value: {{ $name }} }
            {{- end }}
          ports:
            - { name: silo, containerPort: 11111 }
            - { name: gateway, containerPort: 30000 }
            - { name: health, containerPort: 8081 }
          # It answers once the silo has joined, which after a crash of all silos waits for the dead to be evicted.
          startupProbe:
            httpGet: { path: /health/live, port: health }
            periodSeconds: 2
            failureThreshold: 180
          livenessProbe:
            httpGet: { path: /health/live, port: health }
            timeoutSeconds: 5
            failureThreshold: 9
          readinessProbe:
            httpGet: { path: /health/ready, port: health }
            periodSeconds: 2
            timeoutSeconds: 5
          # No CPU limit: throttling makes a busy silo miss its membership probes.
          resources:
            {{- $held := dict "memory" $memory }}
            {{- if $gpus }}
            {{- $_ := set $held "nvidia.com/gpu" (toString $gpus) }}
            {{- end }}
            requests: {{ merge (dict "cpu" (toString $cpu)) $held | toJson }}
            limits: {{ toJson $held }}
          volumeMounts:
            {{- include "deeptime.mounts" $ | nindent 12 }}
            {{- if $isInvited }}
            - { name: keys, mountPath: /etc/deeptime/keys, readOnly: true }
            {{- end }}
      volumes:
        {{- include "deeptime.volumes" $ | nindent 8 }}
        {{- if $isInvited }}
        {{- include "deeptime.keyVolume" (list $ "keys" (list "invitation.json")) | nindent 8 }}
        {{- end }}
{{- end }}
{{- end }}
{{- if .Values.disruptionBudget }}
---
apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: {{ include "deeptime.name" . }}-silo
  labels: {{- include "deeptime.labels" . | nindent 4 }}
spec:
  maxUnavailable: 1
  selector:
    matchLabels: {{- include "deeptime.siloLabels" . | nindent 6 }}
{{- end }}
