# Gives the server of compose.yaml an AMD or Intel GPU, through the image's own Mesa:
#   RENDER_GID=$(stat -c %g /dev/dri/renderD128) docker compose -f compose.yaml -f compose.dri.yaml up -d
services:
  karst:
    # If the device cannot be opened, EGL falls back to software, which should not go unnoticed.
    command: [--require-gpu]
    devices: ["/dev/dri:/dev/dri"]
    # The server is not root, and the number of the device's group differs between machines.
    group_add: ["${RENDER_GID:?put the group number of /dev/dri/renderD128 in .env}"]
