"""Build the Cython kernels.

FDSP_CHECKED=1 turns bounds checks on. FDSP_SANITIZE=1 does so too, and adds AddressSanitizer
and UBSan.
"""

import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CORE = Path("src/fdsp/_core")
SANITIZE = os.environ.get("FDSP_SANITIZE") == "1"
CHECKED = SANITIZE or os.environ.get("FDSP_CHECKED") == "1"
JOBS = os.cpu_count() or 1

DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
    "autotestdict": False,
}

if sys.platform == "win32":
    compile_flags, link_flags = ["/O2", "/std:c11"], []  # for _Alignas and restrict
elif SANITIZE:
    link_flags = ["-fsanitize=address,undefined"]
    compile_flags = ["-O1", "-g", "-fno-wrapv", "-fno-sanitize-recover=undefined", *link_flags]
else:
    # Floating-point traps are never enabled, and assuming so lets comparisons vectorise.
    compile_flags, link_flags = ["-O3", "-g0", "-fno-trapping-math"], []

# Cython's support code goes into one module of its own, instead of into each of the others.
SHARED = "fdsp._core._cython"
SOURCES = {
    ".".join(file.with_suffix("").parts[1:]): [file.as_posix()]
    for file in sorted(CORE.rglob("*.pyx"), key=lambda file: -file.stat().st_size)
}

extensions = [
    Extension(
        name,
        sources,
        include_dirs=[CORE.as_posix()],
        depends=[header.as_posix() for header in sorted(CORE.rglob("*.h"))],
        extra_compile_args=compile_flags,
        extra_link_args=link_flags,
    )
    for name, sources in {**SOURCES, SHARED: []}.items()
]

if __name__ == "__main__":
    variant = "sanitized" if SANITIZE else "checked" if CHECKED else "release"
    setup(
        ext_modules=cythonize(
            extensions,
            build_dir=f"build/{variant}/cython",
            include_path=["src"],
            nthreads=JOBS,
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=SHARED,
        ),
        options={"build": {"build_base": f"build/{variant}"}, "build_ext": {"parallel": JOBS}},
    )
