#!/usr/bin/env bash
# on_arm.sh SCRIPT runs a Python script on emulated aarch64, with the pinned packages.
# Needs Debian 12, whose Python is 3.11. Nothing is installed: all is unpacked under .venv/arm.
set -euo pipefail
root=$(cd "$(dirname "$0")/../.." && pwd)
arm=$root/.venv/arm

unpack() { # ARCHITECTURE FOLDER PACKAGE...: the packages and all that they need
    local state=$arm/apt-$1
    local apt=(apt-get -qq -o "APT::Architecture=$1" -o "APT::Architectures=$1"
        -o "Dir::State=$state" -o "Dir::State::status=$state/status" -o "Dir::Cache=$state"
        -o "APT::Sandbox::User=$(id -un)" -o Debug::NoLocking=1)
    mkdir -p "$state/lists/partial" "$state/archives/partial" "$2"
    touch "$state/status"
    "${apt[@]}" update
    "${apt[@]}" install --yes --download-only --no-install-recommends "${@:3}"
    for package in "$state"/archives/*.deb; do dpkg -x "$package" "$2"; done
}

if ! cmp -s "$root/envs/requirements.txt" "$arm/pins"; then
    rm -rf "$arm"
    unpack "$(dpkg --print-architecture)" "$arm/qemu" qemu-user-static
    unpack arm64 "$arm/system" python3.11 libstdc++6
    "$root/.venv/bin/uv" pip install --quiet --target "$arm/packages" --python-version 3.11 \
        --python-platform aarch64-manylinux_2_28 --constraints "$root/envs/requirements.txt" \
        numba numpy platformdirs pyarrow scipy
    cp "$root/envs/requirements.txt" "$arm/pins"
fi

PYTHONHOME=$arm/system/usr PYTHONPATH=$root/src:$arm/packages NUMBA_CACHE_DIR=$arm/kernels \
    NUMBA_CPU_NAME=generic "$arm/qemu/usr/bin/qemu-aarch64-static" -L "$arm/system" \
    "$arm/system/usr/bin/python3.11" "$@"
