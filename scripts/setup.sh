#!/usr/bin/env bash
# Makes .venv with sfem, its solver and the development tools. Safe to run again.
# ROUTE is wheel, conda or uv; by default, that of the present .venv, or the first that serves.
# With the word "tests", installs the programs that only the tests need.
set -euo pipefail
cd "$(dirname "$0")/.."
# An activated .venv may be about to be replaced, so its programs must not be chosen.
PATH=${PATH#"$PWD/.venv/bin:"}
home=${HOME:-/nonexistent}

fail() {
    echo "error: $*" >&2
    exit 1
}

first_program() {
    local candidate
    for candidate in "$@"; do
        command -v "$candidate" && return
    done
}

# Under an older Python, pip backtracks for minutes before it fails.
is_new_python() {
    "$1" -c 'import sys; sys.exit(sys.version_info < (3, 12))' 2>/dev/null
}

find_python() {
    local candidate candidates=(python3.12 python3.13 python3.14 python3
        "${PYENV_ROOT:-$home/.pyenv}"/versions/3.1[2-9]*/bin/python)
    [ -z "${PYTHON:-}" ] || candidates=("$PYTHON")
    for candidate in "${candidates[@]}"; do
        is_new_python "$candidate" && echo "$candidate" && return
    done
}

# These are often shell functions, or were installed a moment ago, and so are not on the PATH.
find_conda() {
    first_program micromamba mamba conda "${MAMBA_EXE:-}" "${CONDA_EXE:-}" \
        "$home"/{.local/bin/micromamba,miniforge3/bin/mamba,miniconda3/bin/conda}
}

find_uv() {
    first_program uv "$home/.local/bin/uv"
}

# Prints why the wheel of DOLFINx does not fit this machine, or nothing if it does.
wheel_misfit() {
    local platform libc
    platform=$(uname -sm)
    libc=$(getconf GNU_LIBC_VERSION 2>/dev/null) || libc="another C library"
    if [ "$platform" != "Linux x86_64" ]; then
        echo "the solver's wheel needs Linux x86_64, and this is $platform"
    elif ! [[ $libc =~ ^glibc\ 2\.([0-9]+) && ${BASH_REMATCH[1]} -ge 34 ]]; then
        echo "the solver's wheel needs glibc 2.34 or newer, and this system has $libc"
    fi
}

# Gmsh's wheel links to the libraries, and FFCx compiles forms with the C compiler.
missing_packages() {
    local libraries entry
    libraries=$(PATH="$PATH:/sbin:/usr/sbin" ldconfig -p)
    for entry in libGLU.so.1:libglu1-mesa libGL.so.1:libgl1 libXcursor.so.1:libxcursor1 \
        libXft.so.2:libxft2 libXinerama.so.1:libxinerama1 libXrender.so.1:libxrender1 \
        libgomp.so.1:libgomp1; do
        [[ $libraries == *"${entry%:*}"* ]] || printf '%s ' "${entry#*:}"
    done
    cc -E - <<<'#include <math.h>' >/dev/null 2>&1 || printf 'gcc libc6-dev '
    [ -n "${1:-}" ] || return 0
    local version
    version=$("$1" -c 'import sysconfig; print(sysconfig.get_python_version())')
    "$1" -c 'import ensurepip' 2>/dev/null || printf '%s ' "python$version-venv"
    [ -e "$("$1" -c 'import sysconfig; print(sysconfig.get_path("include"))')/Python.h" ] ||
        printf '%s ' "python$version-dev"
}

as_root() {
    if [ "$(id -u)" -eq 0 ]; then "$@"; else sudo -n "$@"; fi
}

can_install_packages() {
    command -v apt-get >/dev/null && as_root true 2>/dev/null
}

install_packages() {
    local packages
    read -ra packages <<<"$1"
    [ -n "$1" ] || return 0
    can_install_packages ||
        fail "system packages are missing. Run this, or your system's like of it, then try" \
            "again: sudo apt-get install ${packages[*]}"
    echo "Installing system packages: ${packages[*]}" >&2
    as_root apt-get update -qq
    as_root env DEBIAN_FRONTEND=noninteractive \
        apt-get install -qq -y --no-install-recommends "${packages[@]}" >/dev/null
}

# Fails with a cause, and with the one command that installs a tool and takes its route.
advise() {
    local cause=$1 tool=$2 fetch="curl -fsSL" installer=micro.mamba.pm route=conda
    [ "$tool" != uv ] || installer=astral.sh/uv route=uv
    if ! command -v curl >/dev/null; then
        fetch="wget -qO-"
        command -v wget >/dev/null || fetch="sudo apt-get install wget && $fetch"
    fi
    fail "$cause. This installs $tool in your home, and then sfem:" \
        $'\n\n   ' "$fetch https://$installer/install.sh | bash && make ROUTE=$route"$'\n'
}

present_route() {
    is_new_python .venv/bin/python || return 0
    if [ -d .venv/conda-meta ]; then
        echo conda
    elif [ -x .venv/bin/pip ]; then
        if grep -qs '^uv =' .venv/pyvenv.cfg; then echo uv; else echo wheel; fi
    fi
}

first_route_that_serves() {
    local python packages
    if [ -n "$(wheel_misfit)" ]; then
        echo conda
    elif python=$(find_python); then
        packages=$(missing_packages "$python")
        # conda brings its own libraries and compiler, and needs no root.
        if [ -z "$packages" ] || can_install_packages; then
            echo wheel
        elif find_conda >/dev/null || ! command -v apt-get >/dev/null; then
            echo conda
        else
            echo wheel
        fi
    elif [ -n "${PYTHON:-}" ]; then
        echo wheel
    elif ! find_conda >/dev/null && find_uv >/dev/null; then
        echo uv
    else
        echo conda
    fi
}

remove_environment() {
    [ -e .venv ] || return 0
    echo "Replacing .venv" >&2
    rm -rf .venv
}

pip_install() {
    PIP_ROOT_USER_ACTION=ignore .venv/bin/python -m pip install --quiet --disable-pip-version-check "$@"
}

install_wheels() {
    echo "Installing sfem and DOLFINx into .venv (about a minute)" >&2
    pip_install --editable ".[solver,dev]"
}

by_wheel() {
    local python=.venv/bin/python
    if [ "$present" != wheel ] && ! python=$(find_python); then
        [ -z "${PYTHON:-}" ] || fail "sfem needs Python 3.12 or newer, and $PYTHON is not."
        advise "sfem needs Python 3.12 or newer, and none is on the PATH" uv
    fi
    install_packages "$(missing_packages "$python")"
    if [ "$present" != wheel ]; then
        remove_environment
        "$python" -m venv .venv
    fi
    install_wheels
}

by_uv() {
    local uv
    install_packages "$(missing_packages)"
    if [ "$present" != uv ]; then
        uv=$(find_uv) || advise "uv is not on the PATH" uv
        remove_environment
        "$uv" venv --quiet --seed --python 3.12 .venv ||
            advise "uv could not provide Python 3.12" micromamba
    fi
    install_packages "$(missing_packages .venv/bin/python)"
    install_wheels
}

by_conda() {
    local conda cause tools
    # The copy is made last, so an environment that was left half made is made again.
    if [ "$present" != conda ] || [ "$(<environment.yml)" != "$(cat .venv/*.yml 2>&1)" ]; then
        if ! conda=$(find_conda); then
            cause=$(wheel_misfit)
            find_python >/dev/null || cause=${cause:-"no Python 3.12 or newer was found"}
            advise "${cause:+$cause; }there is no conda, mamba or micromamba" micromamba
        fi
        remove_environment
        echo "Installing DOLFINx from conda-forge into .venv (2 GB, a few minutes)" >&2
        CONDA_ALWAYS_YES=true MAMBA_ALWAYS_YES=true \
            "$conda" env create --quiet --prefix "$PWD/.venv" --file environment.yml >&2 ||
            fail "$conda could not make .venv from environment.yml, for the reason above."
        cp environment.yml .venv/
    fi
    write_activate >.venv/bin/activate
    export PATH="$PWD/.venv/bin:$PATH" PYTHONNOUSERSITE=1
    # pip cannot see conda's Gmsh, and would put the wheel in its place.
    pip_install --no-deps --editable .
    read -ra tools < <(.venv/bin/python -c 'import tomllib
print(*tomllib.load(open("pyproject.toml", "rb"))["project"]["optional-dependencies"]["dev"])')
    pip_install --no-warn-conflicts "${tools[@]}"
}

# conda leaves no such script, and its own command needs a shell that was set up for it.
write_activate() {
    printf 'export CONDA_PREFIX=%q PYTHONNOUSERSITE=1\n' "$PWD/.venv"
    cat <<'SCRIPT'
export PATH="$CONDA_PREFIX/bin:$PATH"
for _script in "$CONDA_PREFIX"/etc/conda/activate.d/*.sh; do
    if [ -r "$_script" ]; then . "$_script"; fi
done
unset _script
SCRIPT
}

if [ "${1:-}" = tests ]; then
    packages=
    first_program chromium chromium-browser >/dev/null || packages+="chromium "
    PATH="$PATH:/sbin:/usr/sbin" command -v ip >/dev/null || packages+=iproute2
    install_packages "$packages"
    exit
fi

present=$(present_route)
route=${ROUTE:-auto}
[ "$route" != auto ] || route=${present:-$(first_route_that_serves)}
case $route in
conda) by_conda ;;
wheel | uv)
    misfit=$(wheel_misfit)
    [ -z "$misfit" ] || fail "$misfit. Use conda-forge's build: make ROUTE=conda"
    "by_$route"
    ;;
*) fail "unknown ROUTE \"$route\". Choose from: auto, wheel, conda, uv." ;;
esac
