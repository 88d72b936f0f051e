# Build from the repository's root: docker build -f docker/Dockerfile -t karst .
# The base must have Debian 12's packages.
ARG BASE=debian:12-slim

FROM ${BASE} AS build
# The packages come before the source, so that a change of code does not install them again.
COPY scripts/lib/packages.sh /src/scripts/lib/
RUN bash -c 'source /src/scripts/lib/packages.sh \
    && install_packages "${BUILD_PACKAGES[@]}" "${NODE_PACKAGES[@]}" dpkg-dev file'
COPY . /src
RUN --mount=type=cache,target=/ccache \
    CCACHE_DIR=/ccache KARST_WEB_VIEWER=ON /src/scripts/build \
    && cpack --config /src/build/CPackConfig.cmake -B /package

FROM ${BASE}
# Copied, not mounted: buildah's cache does not see a change in a mount, and keeps the old package.
COPY --from=build /package/*.deb /tmp/
# The .deb alone says what is needed, so an image that works proves its dependencies.
# NVIDIA's container toolkit mounts the driver, but EGL finds it only through a vendor file.
RUN apt-get update -qq \
    && DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends /tmp/karst_*.deb \
    && apt-get clean && rm -rf /tmp/karst_*.deb /var/lib/apt/lists/* \
    && echo '{"file_format_version": "1.0.0", "ICD": {"library_path": "libEGL_nvidia.so.0"}}' \
       > /usr/share/glvnd/egl_vendor.d/10_nvidia.json \
    && useradd --uid 10001 --user-group --home-dir /data --shell /usr/sbin/nologin karst \
    && install -d -o karst -g karst /data

# Without "graphics" the toolkit leaves out NVIDIA's EGL, and the server gets a software renderer.
# GKE has no toolkit: it mounts the driver at /usr/local/nvidia, where no loader looks by itself.
# AMD and Intel need only /dev/dri, since the .deb brings in Mesa's drivers.
# On this address the server refuses to start until it has a key.
ENV NVIDIA_DRIVER_CAPABILITIES=graphics,compute,utility \
    LD_LIBRARY_PATH=/usr/local/nvidia/lib64 \
    KARST_LISTEN=0.0.0.0:50051 \
    KARST_STORE=/data/world.db
USER 10001:10001
WORKDIR /data
VOLUME /data
EXPOSE 50051 8080
# Before it listens the server replays its log and compiles kernels. In an old world, or with a long
# field on a slow core, that takes minutes. The first check that passes ends the start period.
HEALTHCHECK --interval=10s --timeout=15s --start-period=1h CMD ["karst", "health"]
ENTRYPOINT ["karst-server"]
