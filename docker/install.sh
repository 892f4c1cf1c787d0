#!/usr/bin/env bash
# The steps of the image, for root on a bare Debian 13: `dependencies`, then `sfem`.
set -euo pipefail
cd "$(dirname "$0")/.."
umask 022

venv=/opt/sfem

pip_install() {
    # With no dependencies resolved, nothing gets in that requirements.txt does not pin.
    "$venv/bin/pip" install --quiet --disable-pip-version-check --no-cache-dir --no-deps "$@"
}

install_dependencies() {
    local python=(ca-certificates python3 python3-venv)
    local compiler=(gcc libc6-dev python3-dev) # forms are compiled on first use
    local gmsh=(libgl1 libglu1-mesa libgomp1 libxcursor1 libxft2 libxinerama1 libxrender1)
    apt-get update -qq
    DEBIAN_FRONTEND=noninteractive apt-get install -qq -y --no-install-recommends \
        "${python[@]}" "${compiler[@]}" "${gmsh[@]}" tini
    apt-get clean
    rm -rf /var/lib/apt/lists/*

    python3 -m venv "$venv"
    pip_install --only-binary :all: --requirement docker/requirements.txt
}

install_sfem() {
    pip_install --no-build-isolation .
    "$venv/bin/pip" --no-cache-dir check

    useradd --uid 1000 --user-group --no-create-home --home-dir /home/sfem sfem
    # Open to all, since `docker run --user` may name anyone.
    install --directory --mode 1777 /home/sfem /work
}

case "${1:-}" in
dependencies) install_dependencies ;;
sfem) install_sfem ;;
*)
    echo "usage: $0 dependencies | sfem" >&2
    exit 2
    ;;
esac
