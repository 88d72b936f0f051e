# A public server that meshes in software. compose.gpu.yaml adds an NVIDIA GPU, and
# compose.dri.yaml one by AMD or Intel. See docs/docker.md.
name: karst

x-service: &service
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  # A stream takes one file descriptor in the server and up to two in the proxy.
  ulimits:
    nofile: 32768
  # Unlike the default driver, this one rotates its files.
  logging:
    driver: local

services:
  # It publishes no port: gRPC, WebSocket and the metrics are open only to this project's containers.
  karst:
    <<: *service
    image: karst
    pull_policy: never
    build:
      context: ..
      dockerfile: docker/Dockerfile
    env_file: [public.env]
    environment:
      KARST_AUTH_KEY: /run/secrets/auth.key
      KARST_DENY: /deny/names.txt
      KARST_WEB: 0.0.0.0:8080
      KARST_METRICS: 0.0.0.0:9464
    secrets: [auth.key]
    # The deny list's folder, because a mounted file goes stale when an editor replaces it.
    volumes: ["data:/data", "./deny:/deny:ro"]
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    # Time for the server's 8 s of draining, and then for closing the store.
    stop_grace_period: 20s

  proxy:
    <<: *service
    image: nginx:stable
    ports: ["443:443"]
    secrets: [tls.crt, tls.key]
    volumes: ["./nginx.conf:/etc/nginx/nginx.conf:ro"]
    # The image's own signal waits for every stream to end, and ours do not end.
    stop_signal: SIGTERM
    depends_on:
      karst:
        condition: service_healthy
        # nginx looks up the server's address only when it starts.
        restart: true

secrets:
  auth.key:
    file: secrets/auth.key
  tls.crt:
    file: secrets/tls.crt
  tls.key:
    file: secrets/tls.key

volumes:
  data:
