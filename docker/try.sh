#!/usr/bin/env bash
# Builds the image of the last commit without Docker, in a debootstrap root, and runs sfem there.
# Needs root. Deletes nothing: remove FOLDER afterwards. See docs/guide/docker.md.
set -euo pipefail

fail() {
    echo "error: $*" >&2
    exit 1
}

[ $# -eq 1 ] || fail "usage: $0 FOLDER"
[ "$(id -u)" -eq 0 ] || fail "debootstrap and chroot need root"
for program in debootstrap git ip pgrep unshare; do
    command -v "$program" >/dev/null || fail "$program is not installed"
done
repository=$(realpath "$(dirname "$0")/..")
folder=$(realpath --canonicalize-missing "$1")
[[ $folder/ != "$repository"/* ]] || fail "$folder is inside the repository"
[ ! -e "$folder" ] || fail "$folder exists already. Name a new folder"

root=$folder/root
context=$folder/context
# What the Dockerfile has said so far.
environment=(PATH=/usr/sbin:/usr/bin:/sbin:/bin)
user=0:0
workdir=/
entrypoint=()
default_command=()

# Mounts are made in namespaces that end with their command, so none outlives this script.
# The command is process 1 there, and has Docker's 64 MB of shared memory.
# shellcheck disable=SC2016
enter='
    root=$1 user=$2 && shift 2
    mount -t proc proc "$root/proc"
    mount -t sysfs -o ro sysfs "$root/sys"
    mount -t devpts -o newinstance devpts "$root/dev/pts"
    mount -t tmpfs -o size=64m shm "$root/dev/shm"
    exec chroot --userspec="$user" --groups="${user#*:}" "$root" "$@"'
isolated=(unshare --mount --propagation private --ipc --pid --fork --kill-child)

build_step() {
    local name settings=()
    for name in PIP_INDEX_URL PIP_DEFAULT_TIMEOUT http_proxy https_proxy no_proxy; do
        [ -z "${!name:-}" ] || settings+=("$name=${!name}")
    done
    if [ -n "${PIP_CERT:-}" ]; then
        cp "$PIP_CERT" "$root/run/pip.crt"
        settings+=(PIP_CERT=/run/pip.crt)
    fi
    "${isolated[@]}" sh -ec "$enter" sh "$root" "$user" \
        env -i -C "$workdir" "${environment[@]}" "${settings[@]}" sh -c "$1"
}

# As `docker run --network none`. It replaces its shell, so that its process number is known.
become_container() {
    exec "${isolated[@]}" --net sh -ec "ip link set lo up; $enter" sh "$root" "$user" \
        env -i -C "$workdir" "${environment[@]}" "${entrypoint[@]}" "$@" </dev/null
}

container() (become_container "$@")

make_context() {
    local paths
    mapfile -t paths < <(git -C "$repository" show HEAD:.dockerignore | sed -n 's/^!//p')
    mkdir -p "$context"
    git -C "$repository" -c tar.umask=022 archive HEAD "${paths[@]}" | tar -x -C "$context"
}

make_base() {
    local mirror
    [[ $1 == debian:13.* ]] || fail "the base image is $1, but this script makes Debian 13"
    "${isolated[@]}" debootstrap --variant=minbase trixie "$root" ${MIRROR:+"$MIRROR"}
    # Debian's image also takes the updates between releases.
    read -r _ mirror _ <"$root/etc/apt/sources.list"
    printf 'deb %s %s main\n' "$mirror" trixie-updates \
        "${SECURITY_MIRROR:-${mirror%/}-security}" trixie-security >>"$root/etc/apt/sources.list"
    echo "127.0.0.1 localhost $(uname -n)" >"$root/etc/hosts"
}

copy() {
    mkdir -p "$(dirname "$root$2")"
    cp --recursive --no-target-directory "$context/$1" "$root$2"
}

follow_dockerfile() {
    local instruction rest words
    while read -r -u 3 instruction rest; do
        read -ra words <<<"${rest//[][\",]/}"
        case $instruction in
        "" | "#"*) continue ;;
        FROM) make_base "$rest" >>"$folder/build.log" ;;
        COPY) copy "${words[@]}" ;;
        RUN) build_step "$rest" >>"$folder/build.log" ;;
        ENV) environment+=("$rest") ;;
        USER) user=$rest ;;
        WORKDIR) workdir=$rest ;;
        ENTRYPOINT) entrypoint=("${words[@]}") ;;
        CMD) default_command=("${words[@]}") ;;
        *) fail "this script cannot follow the Dockerfile's $instruction" ;;
        esac
        echo "$instruction $rest"
    done 3<"$context/docker/Dockerfile"
}

sheet_pile=(sfem run sheet_pile --set mesh_size=4)

check_runs() {
    local uid
    uid=$(container id -u)
    [ "$uid" -ne 0 ] || fail "the container runs as root"
    container "${default_command[@]}" >/dev/null
    container "${sheet_pile[@]}" --json >"$root/tmp/serial.json"
    container mpirun -n 2 "${sheet_pile[@]}" --json >"$root/tmp/parallel.json"
    container python /usr/src/sfem/docker/compare.py /tmp/serial.json /tmp/parallel.json
    # Had the compiler failed here, PETSc would have taken over in silence.
    container sh -c 'ls ~/.cache/sfem/*.so' >/dev/null || fail "the batched solver was not built"
    echo "ok: user $uid, serially and on two ranks"
}

ends_within() {
    timeout "$1" tail --pid "$2" --sleep-interval 0.1 --follow /dev/null
}

# As `docker stop`: SIGTERM to process 1, and ten seconds to save. The report may take longer.
check_stop() {
    local name=${1:-sfem} outer status=0 is_saved=true
    local log=$folder/stop-$name.log
    local count='import sys, sfem; print(len(sfem.load(sys.argv[1]).samples.responses["flow"]))'
    become_container "$@" "${sheet_pile[@]}" --method mc -n 10000000 --out "$name" >"$log" 2>&1 &
    outer=$!
    sleep 20
    kill -TERM "$(pgrep --parent "$outer")" || fail "the run ended early: see $log"
    ends_within 10 "$outer" || true
    [ -e "$root$workdir/$name/result.json" ] || is_saved=false
    if ! ends_within 120 "$outer"; then
        kill -KILL "$outer"
        fail "SIGTERM did not end $name: see $log"
    fi
    wait "$outer" || status=$?
    $is_saved || fail "$name saved no result within 10 s of SIGTERM (status $status): see $log"
    grep -q "^mean" "$log" || fail "$name printed no estimate: see $log"
    count=$(container python -c "$count" "$name")
    [ "$count" -gt 0 ] || fail "$name saved no samples"
    echo "ok: SIGTERM ends $name with status $status, an estimate and $count samples saved"
}

make_context
follow_dockerfile
echo "Built $(git -C "$repository" rev-parse --short HEAD) on Debian" \
    "$(cat "$root/etc/debian_version"): $(du -sh "$root" | cut -f1)"
check_runs
check_stop
check_stop mpirun -n 2

# As `docker run --user`, in a new container: a number that has no name, and an empty home.
user=4321:4321
mv "$root/home/sfem/.cache" "$root/tmp/first-cache"
check_runs
