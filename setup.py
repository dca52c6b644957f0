"""Compile the kernels: every module that has a `.pxd` beside it.

With BNB_CHECKED=1 the kernels are built with AddressSanitizer, which checks the bounds of their raw pointers.
BNB_KERNELS=bnb.model.formats,lpcore.memory compiles only the modules whose names begin so.
BNB_SKIP_KERNELS=1 compiles nothing: the Makefile uses it for the sdist, and to register kernels built in place.
"""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

PACKAGES = ("lpcore", "bnb")
SHARED_UTILITY = "lpcore._cyutility"
CHECKED = os.environ.get("BNB_CHECKED") == "1"
HEADERS = [str(path) for path in Path("lpcore").rglob("*.h")]
JOBS = os.cpu_count() or 1

# No contraction into fused multiply-adds, so that unlike machines in one cluster compute the same numbers.
COMPILE_FLAGS = ["-g0", "-O3", "-fno-math-errno", "-ffp-contract=off", "-fno-wrapv", "-fvisibility=hidden"]
CHECKED_FLAGS = ["-g", "-O1", "-fsanitize=address", "-fno-omit-frame-pointer"]
DIRECTIVES = {
    "language_level": 3,
    "annotation_typing": False,
    "infer_types": True,
    "auto_pickle": False,
    "binding": False,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "cpow": True,
}


def extension(name: str, source: str) -> Extension:
    return Extension(
        name,
        [source],
        include_dirs=["."],
        depends=HEADERS if name.startswith(("lpcore.linalg.", "lpcore.simplex.")) else [],
        extra_compile_args=CHECKED_FLAGS if CHECKED else COMPILE_FLAGS,
        extra_link_args=["-fsanitize=address"] if CHECKED else [],
    )


def kernels() -> list[Extension]:
    interfaces = sorted(path for package in PACKAGES for path in Path(package).rglob("*.pxd"))
    sources = [path.with_suffix(".py") for path in interfaces]
    modules = [extension(".".join(path.with_suffix("").parts), str(path)) for path in sources if path.exists()]
    prefixes = tuple(os.environ.get("BNB_KERNELS", "").split(","))
    return [module for module in modules if module.name.startswith(prefixes)]


if __name__ == "__main__":
    generated = "build/checked" if CHECKED else "build/kernels"
    modules = [*kernels(), extension(SHARED_UTILITY, "lpcore/_cyutility.c")]
    setup(
        ext_modules=cythonize(
            [] if os.environ.get("BNB_SKIP_KERNELS") == "1" else modules,
            build_dir=generated,
            compiler_directives=DIRECTIVES,
            shared_utility_qualified_name=SHARED_UTILITY,
            nthreads=JOBS,
        ),
        options={"build_ext": {"parallel": JOBS}, "build": {"build_base": generated}},
    )
