#!/bin/sh
# Under qemu, validate on ARM Linux, and compare computed tables with this machine's, bit for bit.
set -eu
. tests/platforms/setup.sh

home=${PLATFORMS:-$PWD/build}/arm
python=$home/python

need qemu-aarch64-static qemu-user-static libc6-arm64-cross libstdc++6-arm64-cross
if ! cmp -s pyproject.toml "$home/ready"; then
    mkdir -p "$home"
    foreign_python "$python" linux-aarch64
    foreign_packages "$python/lib/python3.12/site-packages" "" \
        --platform manylinux2014_aarch64 --platform manylinux_2_28_aarch64
    cp pyproject.toml "$home/ready"
fi

on_arm() {
    env -u OPENBLAS_CORETYPE PYTHONPATH="$PWD" qemu-aarch64-static -cpu neoverse-n1 \
        -L /usr/aarch64-linux-gnu "$python/bin/python3.12" "$@"
}

.venv/bin/python tests/platforms/table_digests.py > "$home/here.txt"
on_arm tests/platforms/table_digests.py > "$home/there.txt"
diff "$home/here.txt" "$home/there.txt"
echo "$(wc -l < "$home/here.txt") computed tables have the same bits."
on_arm -m exactci validate
