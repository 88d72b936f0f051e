# Gives the server of compose.yaml an NVIDIA GPU:
#   docker compose -f compose.yaml -f compose.gpu.yaml up -d
services:
  karst:
    # If the driver is not mounted, EGL falls back to software, which should not go unnoticed.
    command: [--require-gpu]
    deploy:
      resources:
        reservations:
          devices:
            - driver: nvidia
              count: 1
              capabilities: [gpu, graphics, compute, utility]
