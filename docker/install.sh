#!/bin/sh
# install.sh SOURCE PREFIX: a virtual environment with neocores and its compiled kernels.
set -eu
python3 -m venv "$2"
"$2/bin/pip" install --quiet --no-cache-dir "$1"
install -m 755 "$1/docker/entrypoint.sh" "$2/bin/entrypoint"
# Compiled for a generic processor, because the image may run on another than it was built on.
NUMBA_CPU_NAME=generic NUMBA_CACHE_DIR="$2/kernels" "$2/bin/python" "$1/docker/compile_kernels.py"
chmod -R a+rX "$2/kernels"
