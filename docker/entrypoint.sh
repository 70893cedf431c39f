#!/bin/sh
# Numba uses only a cache that it can write to, so the image's is copied to a private folder.
set -eu
prefix=$(dirname "$(dirname "$0")")
export NUMBA_CPU_NAME="${NUMBA_CPU_NAME-generic}"
if scratch=$(mktemp -d 2>/dev/null); then
    cp -R "$prefix/kernels" "$scratch/kernels"
    chmod -R u+w "$scratch"
    export NUMBA_CACHE_DIR="$scratch/kernels" MPLCONFIGDIR="$scratch/matplotlib"
fi
exec "$prefix/bin/neocores" "$@"
