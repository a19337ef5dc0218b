#!/usr/bin/env bash
# Run the tests on a build with bounds checks, AddressSanitizer and UBSan. Arguments go to pytest.
set -euo pipefail
cd "$(dirname "$0")/.."

python3 -m venv .venv-sanitize
FDSP_SANITIZE=1 .venv-sanitize/bin/pip install --quiet ".[test]"

# The interpreter is not built with the sanitizer, so its runtime is loaded first, and with it the
# C++ library whose exceptions it intercepts. Python never frees everything, so leaks are not sought.
LD_PRELOAD="$(gcc -print-file-name=libasan.so) $(gcc -print-file-name=libstdc++.so)" \
ASAN_OPTIONS=detect_leaks=0:allocator_may_return_null=1 PYTHONMALLOC=malloc \
    .venv-sanitize/bin/pytest -n auto "$@"
