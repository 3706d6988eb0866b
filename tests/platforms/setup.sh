# Shared by windows.sh and arm.sh, which run from the project's root.

# need COMMAND PACKAGE...: install these Debian packages unless the command is there.
need() {
    command -v "$1" > /dev/null && return
    shift
    if [ "$(id -u)" = 0 ]; then as_root=; else as_root=sudo; fi
    $as_root apt-get update -q
    $as_root apt-get install -q -y --no-install-recommends "$@"
}

# foreign_python FOLDER PLATFORM: make Python 3.12 for a platform of conda-forge.
foreign_python() {
    if ! command -v micromamba > /dev/null; then
        echo "This needs micromamba: https://mamba.readthedocs.io" >&2
        exit 2
    fi
    micromamba create -q -y -p "$1" --platform "$2" --override-channels -c conda-forge python=3.12
}

# foreign_packages SITE EXTRAS PIP-OPTION...: install what the project needs, and point to its source.
foreign_packages() {
    site=$1
    needed=$(mktemp)
    .venv/bin/python tests/platforms/requirements.py $2 > "$needed"
    shift 2
    .venv/bin/python -m pip install -q --upgrade --no-compile --target "$site" \
        --python-version 3.12 --only-binary=:all: -r "$needed" "$@"
    rm "$needed"
}
