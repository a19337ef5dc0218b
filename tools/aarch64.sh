#!/usr/bin/env bash
# Build the last commit for Linux on 64-bit Arm, and run tests of it under emulation.
#
#     tools/aarch64.sh FOLDER [ARGUMENT OF PYTEST ...]
#
# By default it runs the quick tests. FOLDER keeps the build for the next run, and gets
# vectorised.txt, the lines of the kernels that GCC has vectorised. It needs micromamba, and
# Debian's qemu-user and g++-aarch64-linux-gnu.
set -euo pipefail
mkdir -p "$1"
scratch=$(realpath "$1")
shift
cd "$(dirname "$0")/.."
version=$(python3 -c 'import sysconfig; print(sysconfig.get_python_version())')
prefix=$scratch/python site=$scratch/python/lib/python$version/site-packages
python=$prefix/bin/python-emulated

if [[ ! -x $python ]]; then
    python3 -m venv "$scratch/host"
    "$scratch/host/bin/pip" install --quiet --upgrade \
        uv setuptools Cython scipy meson-python ninja pybind11
    micromamba create --quiet --yes --prefix "$prefix" --platform linux-aarch64 \
        --channel conda-forge "python=$version" libstdcxx
    "$scratch/host/bin/uv" pip install --quiet --system-certs --target "$site" \
        --python "$scratch/host/bin/python" --python-platform aarch64-manylinux_2_28 \
        --only-binary :all: --compile-bytecode --requirements pyproject.toml \
        --extra networkx --extra dask --extra plot \
        defusedxml hypothesis igraph openpyxl pandas polars pyarrow pydot pytest pytest-xdist \
        typing_extensions
    # It is sys.executable too, so the processes that tests start are emulated as well.
    cat >"$python" <<END
#!/bin/sh
exec qemu-aarch64 -cpu cortex-a72 -L /usr/aarch64-linux-gnu -0 "$python" "$prefix/bin/python" "\$@"
END
    chmod +x "$python"
fi

# pymetis has no wheel for this system.
if [[ ! -d $site/pymetis ]]; then
    cat >"$scratch/cross.ini" <<END
[binaries]
c = 'aarch64-linux-gnu-gcc'
cpp = 'aarch64-linux-gnu-g++'
ar = 'aarch64-linux-gnu-ar'
python = '$python'
pybind11-config = '$scratch/host/bin/pybind11-config'
exe_wrapper = ['qemu-aarch64', '-L', '/usr/aarch64-linux-gnu']
[host_machine]
system = 'linux'
cpu_family = 'aarch64'
cpu = 'aarch64'
endian = 'little'
END
    PATH=$scratch/host/bin:$PATH pip install --quiet --no-build-isolation --no-deps \
        --no-cache-dir --no-binary pymetis --target "$site" pymetis \
        --config-settings "setup-args=--cross-file=$scratch/cross.ini"
fi

# Files that have not changed keep their times, so a second build compiles only the others.
git clone --quiet . "$scratch/clone" 2>/dev/null || git -C "$scratch/clone" fetch --quiet "$PWD" HEAD
git -C "$scratch/clone" checkout --quiet --detach "$(git rev-parse HEAD)"
cd "$scratch/clone"
CC=aarch64-linux-gnu-gcc LDSHARED="aarch64-linux-gnu-gcc -shared" \
    CPPFLAGS="-I$prefix/include/python$version -fopt-info-vec-optimized" \
    SETUPTOOLS_EXT_SUFFIX=.cpython-${version/./}-aarch64-linux-gnu.so \
    "$scratch/host/bin/pip" install --verbose --no-build-isolation --no-deps --upgrade \
    --target "$scratch/fdsp" . >>"$scratch/build.log" 2>&1 || { tail -50 "$scratch/build.log"; exit 1; }
echo "$scratch/fdsp" >"$site/fdsp.pth"
grep -oE '_core/\w+/\w+\.h:[0-9]+:[0-9]+: optimized: loop vectorized using 16' "$scratch/build.log" |
    cut -d: -f1,2 | sort -Vu >"$scratch/vectorised.txt"
cut -d: -f1 "$scratch/vectorised.txt" | uniq -c

"$python" -c 'import platform; print(platform.machine())'
(($#)) || set -- -n auto -m "not slow"
"$python" -m pytest --quiet "$@"
