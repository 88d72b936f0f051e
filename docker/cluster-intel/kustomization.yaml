# kubectl apply -k docker/cluster-intel: the cluster on Intel GPUs. See docs/scaling.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [../cluster]
patches:
  - patch: |
      apiVersion: apps/v1
      kind: Deployment
      metadata:
        name: karst
      spec:
        template:
          spec:
            # Change this to what `stat -c %g /dev/dri/renderD128` prints on your nodes.
            securityContext: {supplementalGroups: [109]}
            tolerations:
              - {key: gpu.intel.com/i915, operator: Exists, effect: NoSchedule}
            containers:
              - name: karst
                resources:
                  requests: {nvidia.com/gpu: null, gpu.intel.com/i915: 1}
                  limits: {nvidia.com/gpu: null, gpu.intel.com/i915: 1}
