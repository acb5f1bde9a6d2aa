# docs/guides/kubernetes.md explains these values.

# Build the image from the project's Dockerfile, and push it to your own registry.
image:
  repository: sluice
  tag: ""                 # Default: the chart's appVersion.
  pullPolicy: IfNotPresent
imagePullSecrets: []

replicas: 2

bootstrapServer: kafka:9092   # Set it to "" if the client's properties have bootstrap.servers.
name: sluice                  # The --name with which the policy was applied.
schemaRegistry: ""

# Secrets that already exist. The chart holds no secret itself.
clientConfig:             # All of its keys are mounted in /etc/sluice/client, so it can hold keystores too.
  secretName: ""
  key: client.properties
hashKey:
  secretName: ""
  key: hash-key

extraArgs: []             # For `sluice run`, such as [-X, num.stream.threads=2].
extraEnv: []              # Kubernetes EnvVars, such as SLUICE_KAFKA_SASL_JAAS_CONFIG from a Secret.
extraVolumes: []
extraVolumeMounts: []

resources:
  requests:
    cpu: "1"
  limits:
    memory: 1Gi           # Required. With no request, Kubernetes reserves the limit.
heapPercent: 60           # Of the memory limit. The rest is for classes, threads and native buffers.
javaOptions: ""

httpPort: 8080

podMonitor:               # Needs the Prometheus Operator.
  enabled: false
  interval: 30s
  labels: {}

podDisruptionBudget:
  enabled: true
  maxUnavailable: 1

serviceAccountName: ""
podAnnotations: {}
nodeSelector: {}
tolerations: []
affinity: {}
