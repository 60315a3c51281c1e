"""Stand-ins for other processors: environments in which NumPy, BLAS and libm take other kernels.

`python tests/processors.py COMMAND...` runs a command with the plainest kernels. A library that
does not know a setting, or a processor without the feature, ignores it.
"""

import os
import platform
import sys

import numpy as np

SETTINGS = ("NPY_DISABLE_CPU_FEATURES", "OPENBLAS_CORETYPE", "GLIBC_TUNABLES", "NOMAFX_ISA")


def environment(kind):
    """`own`; `avx2`, which lacks AVX-512; or `plain`, which lacks fused multiply-add too."""
    result = {key: value for key, value in os.environ.items() if key not in SETTINGS}
    simd = np.show_config(mode="dicts")["SIMD Extensions"]
    features = [*simd.get("found", []), *simd.get("not found", [])]
    if kind == "avx2" and {"AVX2", "X86_V3"} & set(simd.get("found", [])):
        wide = [name for name in features if name.startswith(("AVX512", "X86_V4"))]
        result |= {"NPY_DISABLE_CPU_FEATURES": " ".join(wide), "OPENBLAS_CORETYPE": "Haswell"}
    if kind == "plain":
        result |= {"NPY_DISABLE_CPU_FEATURES": " ".join(features), "NOMAFX_ISA": "portable"}
        if platform.machine().lower() in ("x86_64", "amd64"):
            result["OPENBLAS_CORETYPE"] = "Nehalem"
            result["GLIBC_TUNABLES"] = "glibc.cpu.hwcaps=-AVX,-AVX2,-FMA,-FMA4,-AVX512F"
    return result


if __name__ == "__main__":
    plain = environment("plain")
    del plain["NOMAFX_ISA"]  # the tests choose instruction sets themselves
    os.execvpe(sys.argv[1], sys.argv[1:], plain)
