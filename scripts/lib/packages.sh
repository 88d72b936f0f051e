# shellcheck shell=bash
# The Debian 12 packages that each job needs, and the function that installs the missing ones.
# shellcheck disable=SC2034  # The lists are read by the scripts that source this file.

SERVER_PACKAGES=(
  g++ cmake ninja-build ccache mold pkg-config
  libegl-dev libegl-mesa0 libglx-mesa0 libgl1-mesa-dri libgl-dev libglew-dev libglm-dev
  libgrpc++-dev libprotobuf-dev protobuf-compiler protobuf-compiler-grpc
  libbullet-dev libspdlog-dev libcli11-dev libtomlplusplus-dev libsqlite3-dev
  libmeshoptimizer-dev libzstd-dev libxxhash-dev libpng-dev nlohmann-json3-dev
  libjwt-dev prometheus-cpp-dev libcivetweb-dev libcurl4-openssl-dev zlib1g-dev
  libpq-dev libtiff-dev libssl-dev libnanoflann-dev libboost-dev libopenexr-dev librecast-dev
  rapidjson-dev
)
BUILD_PACKAGES=(
  "${SERVER_PACKAGES[@]}" libglfw3-dev libimgui-dev libstb-dev
  libassimp-dev libdraco-dev libtinygltf-dev libtinyobjloader-dev
)
NODE_PACKAGES=(nodejs npm)
TEST_PACKAGES=(
  libgtest-dev libgmock-dev librapidcheck-dev curl openssl bsdutils sqlite3
  xvfb xauth xdotool imagemagick postgresql-15 haproxy nginx mesa-vulkan-drivers
  assimp-utils draco gltfpack
  python3-grpcio python3-protobuf python3-numpy python3-zstandard python3-yaml python3-websocket
  python3-pip python3-setuptools python3-wheel python3-venv python3-gdal
  chromium firefox-esr webkit2gtk-driver
)
BENCH_PACKAGES=(python3-numpy python3-vtk9 python-matplotlib-data)
FUZZ_PACKAGES=(clang-19 libclang-rt-19-dev)
CHECK_PACKAGES=(git clang-format-19 clang-tidy-19 shellcheck flake8 mypy glslang-tools python3-numpy)

install_packages() {
  local package missing=() as_root=()
  if ! command -v dpkg-query >/dev/null; then
    echo "This is not Debian; assuming that the equivalents of these are installed: $*" >&2
    return
  fi
  for package in "$@"; do
    dpkg-query -W -f '${Status}\n' "$package" 2>/dev/null | grep -q 'ok installed' ||
      missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "Missing packages, and no sudo. As root, run: apt-get install ${missing[*]}" >&2
      return 1
    fi
    as_root=(sudo)
  fi
  echo "Installing ${missing[*]}" >&2
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2 </dev/null
}

# Node, unless there is one, and what client/web takes from npm. Run it in the project's root.
install_web_packages() {
  command -v npm >/dev/null || install_packages "${NODE_PACKAGES[@]}" || return
  [[ client/web/node_modules/.package-lock.json -nt client/web/package-lock.json ]] ||
    (cd client/web && npm ci --include=dev --ignore-scripts --loglevel=error >&2)
}
