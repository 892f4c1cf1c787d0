#!/usr/bin/env bash
# Makes .venv with sfem, its solver and the development tools. Safe to run again.
# With the word "tests", installs the programs that only the tests need.
set -euo pipefail
cd "$(dirname "$0")/.."

fail() {
    echo "error: $*" >&2
    exit 1
}

# Comes first: under an older Python, pip backtracks for minutes before it fails.
find_python() {
    local candidate
    for candidate in ${PYTHON:-python3.12 python3.13 python3.14 python3 \
        "${PYENV_ROOT:-$HOME/.pyenv}"/versions/3.1[2-9]*/bin/python}; do
        if "$candidate" -c 'import sys; sys.exit(sys.version_info < (3, 12))' 2>/dev/null; then
            echo "$candidate"
            return
        fi
    done
    fail "sfem needs Python 3.12 or newer, and ${PYTHON:-none on the PATH} is not." \
        "Install one (pyenv install 3.12), or name it: make PYTHON=/path/to/python3.12"
}

# Gmsh links to the libraries, and FFCx compiles forms with the C compiler.
missing_packages() {
    local libraries entry
    libraries=$(PATH="$PATH:/sbin:/usr/sbin" ldconfig -p)
    for entry in libGLU.so.1:libglu1-mesa libGL.so.1:libgl1 libXcursor.so.1:libxcursor1 \
        libXft.so.2:libxft2 libXinerama.so.1:libxinerama1 libXrender.so.1:libxrender1 \
        libgomp.so.1:libgomp1; do
        grep -qF "${entry%:*}" <<<"$libraries" || echo "${entry#*:}"
    done
    echo '#include <math.h>' | cc -E - >/dev/null 2>&1 || echo gcc libc6-dev
    local version
    version=$("$python" -c 'import sysconfig; print(sysconfig.get_python_version())')
    "$python" -c 'import ensurepip' 2>/dev/null || echo "python$version-venv"
    [ -e "$("$python" -c 'import sysconfig; print(sysconfig.get_path("include"))')/Python.h" ] ||
        echo "python$version-dev"
}

install_packages() {
    local as_root=()
    [ "$(id -u)" -eq 0 ] || as_root=(sudo -n)
    if ! command -v apt-get >/dev/null || ! "${as_root[@]}" true 2>/dev/null; then
        fail "system packages are missing. Run this, then try again: sudo apt-get install $*"
    fi
    echo "Installing system packages: $*" >&2
    "${as_root[@]}" apt-get update -qq
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq -y --no-install-recommends "$@" >/dev/null
}

if [ "${1:-}" = tests ]; then
    packages=()
    command -v chromium chromium-browser google-chrome >/dev/null || packages+=(chromium)
    PATH="$PATH:/sbin:/usr/sbin" command -v ip >/dev/null || packages+=(iproute2)
    [ ${#packages[@]} -eq 0 ] || install_packages "${packages[@]}"
    exit
fi

python=$(find_python)
read -ra packages <<<"$(missing_packages | xargs)"
[ ${#packages[@]} -eq 0 ] || install_packages "${packages[@]}"

echo "Installing sfem and DOLFINx into .venv (about a minute)" >&2
[ -x .venv/bin/pip ] || "$python" -m venv .venv
.venv/bin/pip install --quiet --disable-pip-version-check --editable ".[solver,dev]"
