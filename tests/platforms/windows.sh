#!/bin/sh
# Run the tests with Windows Python under Wine. The arguments go to pytest.
set -eu
. tests/platforms/setup.sh

home=${PLATFORMS:-$PWD/build}/windows
python=$home/python
site=$python/Lib/site-packages
export WINEPREFIX="$home/wine" WINEDEBUG=-all WINEPATH="Z:$python;Z:$python/Library/bin"
export WINEDLLOVERRIDES="mscoree=;mshtml=;ucrtbase=n,b;winedbg.exe="

need wine wine wine64
need x86_64-w64-mingw32-gcc gcc-mingw-w64-x86-64
if ! cmp -s pyproject.toml "$home/ready"; then
    mkdir -p "$home"
    wine winecfg -v win10
    foreign_python "$python" win-64
    foreign_packages "$site" "cluster parquet dev" --platform win_amd64 colorama tzdata
    # Wine 8 lacks what these two use.
    rm -f "$python/DLLs/_wmi.pyd"
    x86_64-w64-mingw32-gcc -shared -o "$python/bcryptprimitives.dll" \
        tests/platforms/random_bytes.c -ladvapi32
    cp pyproject.toml "$home/ready"
fi
cp tests/platforms/sitecustomize.py "$site"
echo "Z:$PWD" > "$site/exactci.pth"
# Wine gives Python no usable handles for a closed input, or for an output that is a file.
{ : | OPENBLAS_NUM_THREADS=1 wine "$python/python.exe" -m pytest -q -rs "$@" 2>&1 ||
    echo $? > "$home/status"; } | cat
if [ -e "$home/status" ]; then
    rm "$home/status"
    exit 1
fi
