"""Exported C inside its user's program: flags, languages, prefixes and the workspace."""

import ctypes
import re
import subprocess

import pytest

import exports
import nomafx
import support
from nomafx.fixed.kernels import native

QUICK = ["-O0", "-Dalways_inline=unused", "-Wall", "-Wextra", "-Werror"]
SIMD = {"avx2": ["-DNX_AVX2", "-mavx2"], "neon": ["-DNX_NEON"]}
ISA = next((isa for isa in SIMD if isa in native.available_isas()), None)
needs_simd = pytest.mark.skipif(ISA is None, reason="this processor has no SIMD build")

RELEASED_CALLER = """
#include "nomafx_receiver.h"

static nomafx_workspace workspace;
static nomafx_input_frame in[NX_LANES];
static nomafx_output_frame out[NX_LANES];

int main(void) {
    size_t (*receive)(const nomafx_input_frame *, nomafx_output_frame *, nomafx_tap_frame *, size_t,
                      nomafx_workspace *) = nomafx_receive;
    for (int i = 0; i < NOMAFX_LLR_WORDS; i++) in[0].llr[i] = 1 << (NOMAFX_LLR_WIDTH - 2);
    return receive(in, out, NULL, NX_LANES, &workspace) > sizeof workspace.vectors ||
           sizeof workspace != NOMAFX_WORKSPACE_VECTORS * sizeof(nx_vec) ||
           NX_BITS < NOMAFX_LANE_BITS || !out[0].converged[0];
}
"""

AGREES = """
static int rx_agrees(size_t offset) {
    static rx_input_frame in = {INPUTS};
    static const long soft[] = SOFT;
    static rx_output_frame out;
    char *memory = (char *)calloc(offset + sizeof(rx_workspace) + 64, 1);
    size_t needed = rx_receive(&in, &out, NULL, 1, (rx_workspace *)(memory + offset));
    int good = needed == sizeof(rx_workspace);
    for (size_t i = 0; i < offset + sizeof(rx_workspace) + 64; i++)
        if (i < offset || i >= offset + sizeof(rx_workspace)) good &= !memory[i];
    for (size_t i = 0; i < sizeof soft / sizeof *soft; i++) good &= out.soft[i] == soft[i];
    free(memory);
    return good;
}
"""


def command(*parts, cwd=None):
    return subprocess.run([str(part) for part in parts], cwd=cwd, capture_output=True, text=True)


class Library:
    """An export, compiled with `flags`."""

    def __init__(self, folder, scenario, *flags, prefix=None):
        nomafx.export(scenario, folder, target="c", frames=1, prefix=prefix)
        self.folder, self.scenario, self.prefix = folder, scenario, prefix or "nomafx"
        self.compile(*flags)

    def compile(self, *flags):
        sources = self.folder.glob("src/*.c")
        done = command("cc", "-std=c99", "-fPIC", *QUICK, *flags, "-c", *sources, cwd=self.folder)
        assert done.returncode == 0, done.stderr
        self.objects = sorted(self.folder.glob("*.o"))

    def checker(self):
        """C that defines `PREFIX_agrees(offset)`: one frame gives the twin's soft output, with the
        workspace `offset` bytes into a block from the heap, and no byte around it is written."""
        fixed = exports.fixed_of(self.scenario)
        raw = support.random_inputs(fixed, 1, 5)

        def braces(array):
            return "{" + ", ".join(map(str, array.ravel().tolist())) + "}"

        inputs = ", ".join(braces(raw[signal.name]) for signal in fixed.named("input"))
        soft = braces(fixed.run(raw, "twin")["soft"])
        text = AGREES.replace("INPUTS", inputs).replace("SOFT", soft)
        head = f'#include <stdlib.h>\n#include "{self.prefix}_receiver.h"\n'
        return head + text.replace("rx_", f"{self.prefix}_")


def link(folder, source, libraries, *flags, language="c"):
    (folder / f"main.{language}").write_text(source)
    compiler = ["cc", "-std=c99"] if language == "c" else [support.require_tool("c++")]
    parts = [x for lib in libraries for x in (f"-I{lib.folder / 'src'}", *lib.objects)]
    return command(*compiler, *QUICK, "-pedantic", *flags, f"main.{language}", *parts, cwd=folder)


def assert_runs(folder, *arguments, **language):
    linked = link(folder, *arguments, **language)
    assert linked.returncode == 0, linked.stderr
    assert command(folder / "a.out").returncode == 0


def ldpc():
    return exports.small("ldpc-ar3a")


def max_log_mpa():
    return exports.with_every_rule("sparse-4x6")["max-log-flooding"]


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    return Library(tmp_path_factory.mktemp("plain"), ldpc(), "-DNX_BITS=8")


@pytest.mark.parametrize("language", ["c", "cpp"])
def test_a_caller_of_the_released_names_works(tmp_path, plain, language):
    assert_runs(tmp_path, RELEASED_CALLER, [plain], "-DNX_BITS=8", language=language)


def test_the_plain_symbol_serves_other_languages(tmp_path, plain):
    assert command("cc", "-shared", *plain.objects, "-o", tmp_path / "rx.so").returncode == 0
    receive = ctypes.CDLL(str(tmp_path / "rx.so")).nomafx_receive
    needed = exports.fixed_of(ldpc()).bound("portable").workspace_bytes // 4
    assert receive(None, None, None, ctypes.c_size_t(0), None) == needed


@pytest.mark.parametrize(
    ("flags", "symbol"),
    [
        (["-DNX_BITS=16"], "portable_and_NX_BITS_16"),
        ([], "portable_and_NX_BITS_32"),
        pytest.param(
            ["-DNX_BITS=8", *SIMD.get(ISA, [])],
            f"with_NX_{str(ISA).upper()}_and_NX_BITS_8",
            marks=needs_simd,
        ),
    ],
)
def test_a_caller_with_other_flags_does_not_link(tmp_path, plain, flags, symbol):
    linked = link(tmp_path, RELEASED_CALLER, [plain], *flags)
    assert linked.returncode
    assert f"nomafx_receive_built_{symbol}" in linked.stderr


def test_a_kernel_with_other_flags_does_not_link(tmp_path, plain):
    stray = tmp_path / "bp.o"
    command("cc", *QUICK, "-DNX_BITS=16", "-c", plain.folder / "src" / "bp.c", "-o", stray)
    (tmp_path / "main.c").write_text("int main(void) { return 0; }\n")
    others = [path for path in plain.objects if path.name != "bp.o"]
    assert "nx_bp_decode_portable_8" in command("cc", "main.c", stray, *others, cwd=tmp_path).stderr


@needs_simd
def test_a_simd_workspace_is_large_enough_at_any_address(tmp_path):
    flags = "-DNX_BITS=16", *SIMD[ISA]
    library = Library(tmp_path / "mpa", max_log_mpa(), *flags)
    main = "int main(void) { int n = 0; while (n < 64 && nomafx_agrees(n)) n += 2; return n < 64; }"
    assert_runs(tmp_path, library.checker() + main, [library], *flags, language="cpp")


def test_too_small_a_workspace_is_not_touched(tmp_path):
    library = Library(tmp_path / "ldpc", ldpc(), "-DNX_BITS=8")
    header = library.folder / "src" / "nomafx_build.h"
    header.write_text(re.sub(r"(_VECTORS \d+)", r"\1 / 2", header.read_text()))
    library.compile("-DNX_BITS=8")
    main = """#include "nomafx_receiver.h"
    static struct { nomafx_workspace workspace[3]; nomafx_output_frame out; } memory;
    int main(void) {
        static nomafx_input_frame in = {{-5, 7, 3}};
        size_t needed = nomafx_receive(&in, &memory.out, NULL, 1, memory.workspace);
        for (size_t i = 0; i < sizeof memory; i++) if (((char *)&memory)[i]) return 1;
        return needed <= sizeof(nomafx_workspace);
    }
    """
    assert_runs(tmp_path, main, [library], "-DNX_BITS=8")


def test_receivers_share_a_program_and_a_source_file(tmp_path, plain):
    """Three of one scheme, two of them in one build, and one of another scheme with wider lanes."""
    own = [f"-DC_{flag[2:]}" if flag[1] == "D" else flag for flag in SIMD.get(ISA, [])]
    flags = "-DNX_BITS=8", "-DRX_2_NX_BITS=16", "-DC_NX_BITS=32", *own
    other = exports.with_every_rule("ldpc-ar3a")["max-log-flooding"]
    other = other.replace({"formats": dict.fromkeys(["llr", "v2c", "c2v", "posterior"], "s4.1")})
    libraries = [
        Library(tmp_path / "a", other, prefix="a"),
        plain,
        Library(tmp_path / "b", max_log_mpa(), prefix="Rx_2"),
        Library(tmp_path / "c", ldpc(), *flags, prefix="c"),
    ]

    def program(chosen):
        calls = " && ".join(f"{library.prefix}_agrees(0)" for library in chosen)
        return "".join(x.checker() for x in chosen) + f"int main(void) {{ return !({calls}); }}\n"

    for language, chosen in (("c", libraries), ("cpp", libraries[::-1])):
        assert_runs(tmp_path, program(chosen), chosen, *flags, language=language)
    assert_runs(tmp_path, program(libraries[::2]), libraries[::2])
    wrong = link(tmp_path, program(libraries[::2]), libraries[::2], "-DA_NX_BITS=16")
    assert "a_receive_built_portable_and_NX_BITS_16" in wrong.stderr


def test_an_export_with_a_prefix_passes_cosim(tmp_path):
    support.run("export", "sparse-4x6", "--target", "c", "--prefix", "linux", "--out", tmp_path)
    assert (tmp_path / "src" / "linux_receiver.h").exists()
    exports.assert_passes(nomafx.cosim(tmp_path))


@pytest.mark.parametrize(
    "prefix",
    ["", "1a", "_a", "a_", "a__b", "a-b", "a\n", "../a", "é", "a" * 33, "nx", "NX_b", "NOMAFX"],
)
def test_a_bad_prefix_is_refused(tmp_path, prefix):
    arguments = "export", "sparse-4x6", "--target", "c", "--frames", 0, "--out", tmp_path / "out"
    support.assert_refused(support.run(*arguments, "--prefix", prefix), "prefix")
    assert not list(tmp_path.iterdir())


def test_the_export_is_the_same_on_a_machine_without_simd(tmp_path, monkeypatch):
    nomafx.export(max_log_mpa(), tmp_path / "here", target="c", frames=1)
    monkeypatch.delenv("NOMAFX_ISA", raising=False)
    monkeypatch.setattr(native, "available_isas", lambda: ("portable",))
    nomafx.export(max_log_mpa(), tmp_path / "there", target="c", frames=1)
    assert support.files_of(tmp_path / "here") == support.files_of(tmp_path / "there")
