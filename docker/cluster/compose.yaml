# Three servers on one world, with PostgreSQL behind them and HAProxy in front. They mesh in
# software; ../compose.gpu.yaml or ../compose.dri.yaml gives them a GPU. See docs/scaling.md.
name: karst-cluster

x-service: &service
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]
  ulimits:
    nofile: 65536
  logging:
    driver: local

services:
  postgres:
    <<: *service
    image: postgres:15
    environment:
      POSTGRES_USER: karst
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?put it in .env}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP, because the image first runs a server for its own set-up on a socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=karst]
      interval: 2s
      retries: 30

  karst:
    <<: *service
    image: karst
    pull_policy: never
    build:
      context: ../..
      dockerfile: docker/Dockerfile
    deploy:
      replicas: 3
    env_file: [public.env]
    environment:
      KARST_STORE: postgresql://karst@postgres/karst
      PGPASSWORD: ${POSTGRES_PASSWORD}
      KARST_AUTH_KEY: /run/secrets/auth.key
      KARST_DENY: /deny/names.txt
      KARST_WEB: 0.0.0.0:8080
      KARST_METRICS: 0.0.0.0:9464
    secrets: [auth.key]
    # The deny list's folder, because a mounted file goes stale when an editor replaces it.
    volumes: ["./deny:/deny:ro"]
    read_only: true
    tmpfs: [/tmp]
    cap_drop: [ALL]
    stop_grace_period: 20s
    depends_on:
      postgres:
        condition: service_healthy

  proxy:
    <<: *service
    image: haproxy:lts
    ports: ["443:8443"]
    environment:
      KARST_NODES: karst
    secrets: [tls.crt, tls.key]
    volumes: ["./haproxy.cfg:/usr/local/etc/haproxy/haproxy.cfg:ro"]
    # The image's own signal waits for every stream to end, and ours do not end.
    stop_signal: SIGTERM

secrets:
  auth.key:
    file: ../secrets/auth.key
  tls.crt:
    file: ../secrets/tls.crt
  tls.key:
    file: ../secrets/tls.key

volumes:
  database:
