"""Builds the C kernels: every source of csrc/ once for each instruction set and lane width.

The cffi declarations are read from the headers, so a new receiver needs no change here. Objects are
kept by the hash of what they were made from, in NOMAFX_OBJECTS or else build/objects. CC and CFLAGS
are honoured. NOMAFX_BUILD=native saves the time of the AVX-512 builds on a processor without it.
"""

import hashlib
import os
import platform
import re
import shlex
import subprocess
import sysconfig
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from cffi import FFI
from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext

FOLDERS = {"nomafx": "app"} | {
    f"nomafx.{name}": name for name in ("csrc", "fixed", "hdl_models", "ref", "vectors")
}
SOURCES = Path("csrc")
KERNELS = sorted(path for path in SOURCES.glob("*/*.c") if path.parent.name != "host")
OBJECTS = Path(os.environ.get("NOMAFX_OBJECTS", "build/objects"))
MODULE = "nomafx.fixed.kernels._kernels"
FLAGS = ["-std=c99", "-O2", "-Wall", "-Wextra", "-fPIC", "-fvisibility=hidden"]
VECTOR_FLAGS = {
    "x86_64": {
        "avx2": ["-DNX_AVX2", "-mavx2"],
        "avx512": ["-DNX_AVX512", "-mavx512f", "-mavx512bw"],
    },
    "aarch64": {"neon": ["-DNX_NEON"]},
    "arm64": {"neon": ["-DNX_NEON"]},
}.get(platform.machine(), {})
CPU_INFO = Path("/proc/cpuinfo")
if os.environ.get("NOMAFX_BUILD") == "native" and CPU_INFO.exists():
    VECTOR_FLAGS = {
        isa: flags
        for isa, flags in VECTOR_FLAGS.items()
        if isa != "avx512" or "avx512bw" in CPU_INFO.read_text()
    }
BUILDS = {f"portable_{bits}": [f"-DNX_BITS={bits}"] for bits in (32, 64)} | {
    f"{isa}_{bits}": [*flags, f"-DNX_BITS={bits}"]
    for isa, flags in VECTOR_FLAGS.items()
    for bits in (8, 16, 32)
}


def closure(path: Path, found: dict[Path, str]) -> dict[Path, str]:
    """The text of a file and of our headers that it includes, each after those it needs."""
    if path not in found:
        text = path.read_text()
        for name in re.findall(r'#include "(.+)"', text):
            closure(Path(os.path.normpath(path.parent / name)), found)
        found[path] = text
    return found


def builds_of(source: Path) -> list[str]:
    """All builds, less those below a source's `Narrowest lane: N bits`."""
    narrowest = re.search(r"Narrowest lane: (\d+) bits", source.read_text())
    return [
        name for name in BUILDS if int(name.split("_")[1]) >= int(narrowest[1] if narrowest else 8)
    ]


def declarations() -> str:
    """The constants, plain types, configurations and ports, host functions and receivers."""
    headers: dict[Path, str] = {}
    for receiver in KERNELS:
        closure(receiver, headers)
    lines = []
    for path, text in headers.items():
        if path.suffix == ".h":
            lines += re.findall(r"(?m)^enum \{[^{}]*\};", text)
        for struct, name in re.findall(r"(typedef struct \{[^{}]*\} (\w+);)", text):
            if path.name == "types.h" or name.endswith(("_config", "_ports")):
                lines.append(struct)
            if name.endswith("_ports"):
                stem = name.removesuffix("_ports")
                lines += [
                    f"size_t {stem}_{build}(const {stem}_config *, const {name} *, size_t, void *);"
                    for build in builds_of(path.with_suffix(".c"))
                ]
    host = (SOURCES / "host" / "host.h").read_text()
    return "\n".join([*lines, re.sub(r"(?m)^#.*", "", host)])


def compile_object(source: Path, flags: list[str]) -> str:
    compiler = shlex.split(os.environ.get("CC") or sysconfig.get_config_var("CC"))
    command = [
        *compiler,
        *FLAGS,
        *flags,
        *shlex.split(os.environ.get("CFLAGS", "")),
        "-c",
        str(source),
    ]
    digest = hashlib.sha256(repr([command, *closure(source, {}).values()]).encode()).hexdigest()
    target = Path(OBJECTS, f"{source.stem}-{digest[:20]}.o")
    if not target.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
        partial = target.with_suffix(f".{os.getpid()}")
        subprocess.run([*command, "-o", str(partial)], check=True)
        partial.replace(target)
    return str(target)


class BuildKernels(build_ext):
    def build_extension(self, ext: Extension) -> None:
        jobs = [(source, ["-ffp-contract=off"]) for source in sorted(SOURCES.glob("host/*.c"))]
        jobs += [
            (source, [*BUILDS[build], f"-DNX_SUFFIX={build}"])
            for source in KERNELS
            for build in builds_of(source)
        ]
        with ThreadPoolExecutor(os.cpu_count()) as pool:
            ext.extra_objects = list(pool.map(lambda job: compile_object(*job), jobs))
        interface = declarations()
        ffi = FFI()
        ffi.cdef(interface)
        ffi.set_source(MODULE, f"#include <stdint.h>\n{interface}")
        binding = Path(self.build_temp, "_kernels.c")
        binding.parent.mkdir(parents=True, exist_ok=True)
        ffi.emit_c_code(str(binding))
        ext.sources = [str(binding)]
        self.force = True
        super().build_extension(ext)


setup(
    package_dir=FOLDERS,
    packages=[
        *FOLDERS,
        *(f"{name}.{inner}" for name, folder in FOLDERS.items() for inner in find_packages(folder)),
    ],
    ext_modules=[Extension(MODULE, [], libraries=["m"], extra_compile_args=["-O1", "-g0"])],
    cmdclass={"build_ext": BuildKernels},
)
