# shellcheck shell=bash
# scripts/image feeds this to a shell inside the image, which has no checkout.
set -euo pipefail

fail() {
  echo "The image is broken: $1" >&2
  exit 1
}

((EUID != 0)) || fail "it runs as root"
if command -v cc c++ cmake ninja; then fail "it holds build tools"; fi
[[ ${LD_LIBRARY_PATH:-} == /usr/local/nvidia/lib64 ]] || fail "it would not find GKE's driver"
grep -q libEGL_nvidia /usr/share/glvnd/egl_vendor.d/*.json || fail "EGL would not look for NVIDIA"
compgen -G '/usr/lib/*/dri/radeonsi_dri.so' >/dev/null || fail "it has no driver for AMD"
if [[ $HOSTTYPE == x86_64 ]]; then
  compgen -G '/usr/lib/*/dri/iris_dri.so' >/dev/null || fail "it has no driver for Intel"
fi

work=$(mktemp -d)
# buildah shares the machine's network, so take a free port on loopback.
export KARST_LISTEN=127.0.0.1:0 KARST_WEB=127.0.0.1:0 KARST_AUTH_KEY=$work/key
head -c 32 /dev/urandom | base64 >"$KARST_AUTH_KEY"
mkfifo "$work/stdout"
karst-server >"$work/stdout" &
server=$!
trap 'kill "$server" 2>/dev/null || true' EXIT
{ read -r -t 900 _ _ KARST_SERVER && read -r _ _ page; } <"$work/stdout" ||
  fail "the server did not start"
export KARST_SERVER

exec {web}<>"/dev/tcp/127.0.0.1/${page##*:}"
printf 'GET / HTTP/1.1\r\nHost: localhost\r\n\r\n' >&"$web"
grep -q viewer.js <&"$web" || fail "it has no web viewer"

karst health
if karst info 2>/dev/null; then fail "it serves without a token"; fi
KARST_TOKEN=$(karst-server token --name check --role builder)
export KARST_TOKEN
echo '{"op":"OP_ADD","sphere":{"center":{"y":400},"radius":30}}' | karst edit -
timeout 300 karst export --eye=0,420,150 --radius 200 --out "$work/view.ply"
grep -aq '^element face [1-9]' "$work/view.ply" || fail "it streamed no triangles"
karst-server backup --to /data/backup.db

kill "$server"
wait "$server" || fail "the server did not stop cleanly"
echo "The image serves terrain."
