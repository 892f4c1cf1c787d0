#!/usr/bin/env bash
# Runs a command under mpirun on two hosts, made as network namespaces with a cable between them.
# All of it lives in a private namespace, so it needs no root and leaves nothing behind.
# ONLY_ON_FIRST may name a folder that the second host is not to see.
set -euo pipefail
export PATH="$PATH:/sbin:/usr/sbin"
self=$(realpath "$0")

# mpirun calls this script in the place of ssh: -x HOST COMMAND…
if [ "${1:-}" = -x ]; then
    host=$2
    shift 2
    hide=:
    if [ "$host" = 10.0.0.2 ] && [ -n "${ONLY_ON_FIRST:-}" ]; then
        hide='mount -t tmpfs -o ro none "$ONLY_ON_FIRST"'
    fi
    exec ip netns exec "$host" unshare --uts --ipc --mount sh -c \
        "hostname $host && mount -t tmpfs none /dev/shm && $hide && exec $*"
fi

if [ -z "${SFEM_IN_NAMESPACE:-}" ]; then
    SFEM_IN_NAMESPACE=1 exec unshare --map-root-user --net --mount "$self" "$@"
fi

mount -t tmpfs none /run
ip link add cable1 type veth peer name cable2
for k in 1 2; do
    ip netns add "10.0.0.$k"
    ip link set "cable$k" netns "10.0.0.$k" name eth0
    ip -n "10.0.0.$k" address add "10.0.0.$k/24" dev eth0
    ip -n "10.0.0.$k" link set eth0 up
    ip -n "10.0.0.$k" link set lo up
done

UCX_TLS=self,tcp UCX_NET_DEVICES=eth0 ip netns exec 10.0.0.1 \
    mpirun -launcher ssh -launcher-exec "$self" -iface eth0 -hosts 10.0.0.1,10.0.0.2 -n 2 "$@"
echo "bytes between the hosts: $(ip netns exec 10.0.0.1 cat /sys/class/net/eth0/statistics/tx_bytes)" >&2
