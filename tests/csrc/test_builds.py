"""The kernels on other processors and under sanitisers, through the exported self-test."""

import platform
import re
import subprocess
from dataclasses import dataclass
from functools import cache
from itertools import product

import pytest

import exports
import nomafx
import support
from nomafx.fixed.kernels import native
from nomafx.hdl_models.c_export import CSRC
from nomafx.hdl_models.cosim import make

pytestmark = pytest.mark.slow

FRAMES, FEW_FRAMES = 60, 6
"""With the corners, they fill a group of 64 or of 16 lanes, and a part of another."""

WARNINGS = "-std=c99 -Wall -Wextra -Werror"
QUICK = "-O0 -Dalways_inline=unused"
"""Forced inlining is nearly all of the time that the kernels take to compile."""

SANITISED = f"{QUICK} -fsanitize=address,undefined -fno-sanitize-recover=all"
CORTEX_M4 = f"{QUICK} -mcpu=cortex-m4 -mthumb -mfloat-abi=soft -pedantic -Wvla"


@dataclass(frozen=True)
class Build:
    compiler: str
    flags: str
    runner: str | None = None


BUILDS = {
    "arm32": Build("arm-linux-gnueabihf-gcc", "-O1 -pedantic -static", "qemu-arm"),
    "neon": Build("aarch64-linux-gnu-gcc", f"{QUICK} -DNX_NEON -static", "qemu-aarch64"),
    "avx512-simde": Build("clang", f"{QUICK} -DNX_AVX512 -Wno-psabi -I{{shim}}"),
    "portable-sanitised": Build("clang", SANITISED),
    "avx2-sanitised": Build("cc", f"{SANITISED} -DNX_AVX2 -mavx2"),
}


def run(*command):
    done = subprocess.run([str(part) for part in command], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


class Workshop:
    """Exports each receiver once, and compiles each source of csrc/ once for each build."""

    def __init__(self, folder):
        self.folder = folder
        self.export, self.object = cache(self._export), cache(self._object)
        self.shim = folder / "shim"
        self.shim.mkdir()
        headers = "".join(path.read_text() for path in CSRC.glob("*/*.h"))
        used = re.findall(r"(?:NX_OP\(|_mm512_(?:, )?)([a-z]+4?)_ep[iu]", headers)
        first = "setzero", "mov", "mov_mask", "broadcast", "cast", "extract", "insert", "shuffle"
        used.append("sub")
        files = (f"<simde/x86/avx512/{name}.h>" for name in (*first, *sorted(set(used))))
        includes = "".join(f"#if __has_include({x})\n#include {x}\n#endif\n" for x in files)
        (self.shim / "immintrin.h").write_text(f"#define SIMDE_ENABLE_NATIVE_ALIASES\n{includes}")

    def _export(self, scenario, receiver, frames=FRAMES):
        words = sum(signal.size for signal in exports.fixed_of(scenario, receiver).signals)
        assert words < 30_000, "too slow to compile: teach exports.small to shrink this scenario"
        out = self.folder / f"export-{self.export.cache_info().currsize}"
        export = nomafx.export(
            scenario, out, target="c", receiver=receiver, frames=frames, taps=True
        )
        own = "src/nomafx_receiver.c", "test/expected.c", "test/selftest.c"
        (out / "own.c").write_text("".join(f'#include "{name}"\n' for name in own))
        return out, export.memory.lane_bits

    def _object(self, source, *command):
        target = self.folder / f"{source.stem}-{self.object.cache_info().currsize}.o"
        run(*command, "-c", source, "-o", target)
        return target

    def command(self, build, bits):
        flags = f"{WARNINGS} {build.flags} -DNX_BITS={bits}".split()
        return [support.require_tool(build.compiler), *(f.format(shim=self.shim) for f in flags)]

    def objects(self, folder, command):
        names = sorted(path.name for path in (folder / "src").glob("*.c"))
        return [self.object(source, *command) for n in names for source in CSRC.glob(f"*/{n}")]

    def self_test(self, name, folder, bits):
        build = BUILDS[name]
        if name.startswith("avx2") and "avx2" not in native.available_isas():
            pytest.skip("this processor has no AVX2")
        if name.startswith("avx512") and platform.machine() != "x86_64":
            pytest.skip("the shim is for x86-64")
        if bits > 32 and "-DNX_" in build.flags:
            pytest.skip("64-bit lanes are portable only")
        runner = [support.require_tool(build.runner)] if build.runner else []
        command, program = self.command(build, bits), folder / "selftest"
        run(*command, "-O0", folder / "own.c", *self.objects(folder, command), "-o", program)
        assert run(*runner, program).startswith("PASS")


@pytest.fixture(scope="module")
def workshop(tmp_path_factory):
    return Workshop(tmp_path_factory.mktemp("builds"))


@pytest.mark.parametrize("build", BUILDS)
@pytest.mark.parametrize(("name", "receiver"), exports.every_receiver())
def test_every_receiver_passes_its_self_test(workshop, name, receiver, build):
    frames = FRAMES if (name, receiver) in exports.main_receivers() else FEW_FRAMES
    workshop.self_test(build, *workshop.export(exports.small(name), receiver, frames))


RULES = [
    (name, receiver, rule)
    for name, receiver in [*exports.main_receivers(), ("ncma-qpsk", "is-ncma")]
    for rule in exports.with_every_rule(name)
]


@pytest.mark.parametrize("build", ["portable-sanitised", "avx2-sanitised"])
@pytest.mark.parametrize(("name", "receiver", "rule"), RULES)
def test_every_rule_and_schedule_stays_in_its_memory(workshop, name, receiver, rule, build):
    scenario = exports.with_every_rule(name)[rule]
    workshop.self_test(build, *workshop.export(scenario, receiver, FEW_FRAMES))


@pytest.mark.parametrize(("build", "bits"), list(product(BUILDS, (16, 32))))
def test_a_workspace_that_depends_on_the_build_suits_each(workshop, build, bits):
    scenario = exports.with_every_rule("sparse-4x6")["max-log-flooding"]
    assert exports.fixed_of(scenario).kernel.config["mpa"]["bytewise"]
    folder, _ = workshop.export(scenario, "mpa", FEW_FRAMES)
    workshop.self_test(build, folder, bits)


@pytest.mark.parametrize("build", [name for name in BUILDS if "-DNX_" in BUILDS[name].flags])
@pytest.mark.parametrize("schedule", ["flooding", "layered"])
def test_lanes_across_a_layer_stay_in_their_memory(workshop, build, schedule):
    decoder = {"rule": "min-sum", "schedule": schedule, "iterations": 2}
    code = {"nr": {"base_graph": 2, "lifting": 72, "n": 864}}
    scenario = nomafx.load_scenario({"scheme": "ldpc", "code": code, "decoder": decoder})
    assert exports.fixed_of(scenario, "bp").kernel.config["lifting"]["z"] == 72
    workshop.self_test(build, *workshop.export(scenario, "bp", 1))


@pytest.mark.parametrize(("name", "receiver"), exports.main_receivers())
def test_a_prefix_starts_every_symbol(tmp_path, name, receiver):
    scenario = exports.small(name)
    nomafx.export(scenario, tmp_path, target="c", receiver=receiver, frames=1, prefix="rx")
    assert make(tmp_path, f"CFLAGS={QUICK} -Werror -pedantic").stdout.startswith("PASS")
    objects = [tmp_path / "build" / f"{path.stem}.o" for path in tmp_path.glob("src/*.c")]
    symbols = re.findall(r"(?m)^\w+ \w (\w+)$", run("nm", "-g", "--defined-only", *objects))
    assert {symbol.split("_")[0] for symbol in symbols} == {"rx"}


@cache
def _tiny_formats(odd):
    formats = {"llr": "s4.1", "v2c": "s4.1", "c2v": "s4.1", "posterior": "s5.1"}
    scenario = exports.small("ldpc-ar3a").replace({"formats": formats})
    if not odd:
        return scenario
    return exports.with_odd_formats(scenario.replace({"decoder.rule": "min-sum"}))


@pytest.mark.parametrize(
    ("build", "bits"), [*product(BUILDS, (8, 16, 32)), ("arm32", 64), ("portable-sanitised", 64)]
)
@pytest.mark.parametrize("odd", [False, True], ids=["saturating", "odd-formats"])
def test_every_lane_width_gives_the_same_bits(workshop, build, bits, odd):
    folder, narrowest = workshop.export(_tiny_formats(odd), "bp")
    assert narrowest == 8
    workshop.self_test(build, folder, bits)


@pytest.mark.parametrize(("name", "receiver"), exports.main_receivers())
def test_a_cortex_m4_needs_no_float_heap_or_global(workshop, name, receiver):
    folder, bits = workshop.export(exports.small(name), receiver, FRAMES)
    command = workshop.command(Build("arm-none-eabi-gcc", CORTEX_M4), bits)
    own = workshop.object(folder / "src" / "nomafx_receiver.c", *command)
    run("arm-none-eabi-ld", "-r", own, *workshop.objects(folder, command), "-o", folder / "m4.o")
    symbols = [line.split()[-2:] for line in run("arm-none-eabi-nm", folder / "m4.o").splitlines()]
    integer_helpers = r"mem(set|cpy|move)|__aeabi_(u?[il]div(mod)?|l(asr|lsl|lsr|mul))|__c[lt]z.i2"
    assert [s for kind, s in symbols if kind == "U" and not re.fullmatch(integer_helpers, s)] == []
    assert [s for kind, s in symbols if kind.upper() in "BCD"] == []


def test_the_makefile_cross_compiles(workshop):
    folder, _ = workshop.export(_tiny_formats(False), "bp")
    compiler, runner = map(support.require_tool, ("arm-linux-gnueabihf-gcc", "qemu-arm"))
    assert make(folder, "CFLAGS=-O0").stdout.startswith("PASS")
    done = make(folder, f"CC={compiler}", "CFLAGS=-O0", "LDFLAGS=-static", f"RUN={runner}")
    assert done.stdout.startswith("PASS"), done.stdout
