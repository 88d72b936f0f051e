# kubectl apply -k docker/cluster. It needs the secret "karst"; see docs/scaling.md.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources: [servers.yaml, proxy.yaml]
configMapGenerator:
  - name: karst-proxy
    files: [haproxy.cfg]
  - name: karst-limits
    envs: [public.env]
  - name: karst-deny
    files: [deny/names.txt]
    # Under a fixed name, a change reaches the running servers and restarts none.
    options: {disableNameSuffixHash: true}
images:
  # Where you pushed the image that docker/Dockerfile builds.
  - name: karst
    newName: karst
    newTag: latest
