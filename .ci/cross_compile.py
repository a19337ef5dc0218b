"""Compile the generated C for systems that the tests do not run on. Nothing is linked or run.

    python .ci/cross_compile.py [FILE.c ...]

By default it takes all that ``pip install .`` has left in build/. The compiler is the Clang of
``ziglang``, which carries each system's C headers; for Windows these are MinGW's, not MSVC's.
Python's headers are this machine's, with the settings that differ put right.
"""

import os
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import ziglang

ROOT = Path(__file__).parents[1]
ZIG = Path(ziglang.__file__).with_name("zig")

# For each target, the macros of pyconfig.h that it sets, and with None those that it lacks.
TARGETS = {
    "x86_64-windows-gnu": {
        "MS_WINDOWS": 1,
        "SIZEOF_LONG": 4,
        "SIZEOF_WCHAR_T": 2,
        "NT_THREADS": 1,
        **dict.fromkeys(["HAVE_ALLOCA_H", "HAVE_FORK", "HAVE_PTHREAD_H", "HAVE_SYS_SELECT_H"]),
    },
    "aarch64-macos": dict.fromkeys(["HAVE_GCC_ASM_FOR_X64", "HAVE_GCC_ASM_FOR_X87"]),
    "x86_64-linux-musl": {},
}
# Where `long` has another size or `int64_t` another name, these are how it shows.
FLAGS = ["-std=c11", "-O0", "-g0", "-fno-sanitize=undefined", "-DNDEBUG", "-Werror=format"]
FLAGS += ["-Werror=incompatible-pointer-types", "-Werror=shift-count-overflow"]
FLAGS += ["-Werror=int-to-pointer-cast", "-Werror=pointer-to-int-cast"]


def python_headers(folder, settings):
    """Copy Python's headers into a folder, with a target's settings."""
    shutil.copytree(sysconfig.get_path("include"), folder)
    # The preprocessor finds this machine's settings, which Debian keeps in another folder.
    ask = ["cc", "-dM", "-E", "-x", "c"]
    builtin, configured = (
        set(subprocess.check_output([*ask, file], text=True).splitlines())
        for file in (os.devnull, folder / "pyconfig.h")
    )
    lines = sorted(configured - builtin)
    for name, value in settings.items():
        lines += [f"#undef {name}", "" if value is None else f"#define {name} {value}"]
    (folder / "pyconfig.h").write_text("\n".join([*lines, ""]))


def errors(source, target, scratch):
    """Return the compiler's report if it fails."""
    core = ROOT / "src/fdsp/_core"
    beside = core / source.parent.name
    includes = [f"-I{folder}" for folder in (scratch / target, core, beside)]
    output = scratch / target / f"{source.parent.name}.{source.stem}.o"
    done = subprocess.run(
        [ZIG, "cc", "-target", target, *FLAGS, *includes, "-c", source, "-o", output],
        capture_output=True,
        text=True,
        env=os.environ
        | {"ZIG_GLOBAL_CACHE_DIR": str(scratch), "ZIG_LOCAL_CACHE_DIR": str(scratch)},
    )
    return f"{source} for {target}:\n{done.stderr}" if done.returncode else None


def main(sources):
    if not sources:
        sys.exit("There is no generated C in build/. Run pip install . first.")
    with tempfile.TemporaryDirectory() as scratch, ThreadPoolExecutor(os.cpu_count()) as pool:
        for target, settings in TARGETS.items():
            python_headers(Path(scratch, target), settings)
        jobs = [
            pool.submit(errors, source, target, Path(scratch))
            for source in sources
            for target in TARGETS
        ]
        failures = [job.result() for job in jobs if job.result()]
    if failures:
        sys.exit("\n".join(failures))
    print(f"{len(sources)} modules compile for {', '.join(TARGETS)}.")


if __name__ == "__main__":
    main([*map(Path, sys.argv[1:])] or sorted((ROOT / "build/release/cython").rglob("*.c")))
