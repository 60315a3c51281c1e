"""The targets of fuzz.py for samples, captures and wide buses."""

import io
from pathlib import Path

import numpy as np
from scipy import sparse
from scipy.io import savemat

import nomafx
from nomafx.files import arrays, readers, samples
from nomafx.files.bus import Bus
from nomafx.fixed.numbers.signals import Signal

CASES = Path(__file__).parent / "app" / "files" / "word_cases"
WORD = nomafx.Format.parse("s8.5")
SIGNALS = [
    Signal("y", "input", WORD, {"symbol": 2, "iq": 2}),
    Signal("y", "input", WORD, {"bit": 3}),
]
ENDINGS = (".csv", ".txt", ".dat", ".bin", ".mem", ".mif", ".coe")
SIGNALTAP = (
    b"Groups:\n\nData:\ntime unit: ns, soft[1], soft[0], valid, clk, \n"
    b"0, X, X, X, X, \n1, 0, 1, 1, 1, \n"
)
CLOCKED = (
    b"$scope module t $end $var reg 8 ! soft [7:0] $end $var reg 1 c clk $end "
    b"$var reg 1 r rst $end $var reg 1 v valid $end $upscope $end $enddefinitions $end\n"
    b"#0 0c 0r 1v b1x !\n#1 1c b11 !\n"
)


def written(save, *arguments, **options):
    stream = io.BytesIO()
    save(stream, *arguments, **options)
    return stream.getvalue()


def word_targets(work, saved):
    """The first two bytes of an input choose among endings and options."""
    vectors = nomafx.write_vectors(CASES / "ldpc.yaml", work / "small", frames=2, corners=False)

    def table(data):
        options = samples.SampleOptions(
            (None, "raw")[data[1] % 2], header=(None, True)[data[1] >> 7]
        )
        samples.read_samples(
            saved("x" + ENDINGS[data[0] % 5], data[2:]), SIGNALS[data[1] >> 1 & 1], options
        )

    def capture(ending):
        return lambda data: nomafx.compare(vectors, saved("soft" + ending, data), budget=0)

    def packed(data):
        bus = Bus(WORD, 1 + data[1] % 5, 8 + data[1] % 3, encoding="sign-magnitude")
        readers.read_words(data[2:], Path("x" + ENDINGS[data[0] % len(ENDINGS)]), bus, 2)

    def stored(data):
        for array in arrays.parse_arrays(data, 1 << 20).values():
            arrays.dense(array, 1 << 20)

    def sigmf(data):
        saved("x.sigmf-data", bytes(32))
        samples.read_samples(saved("x.sigmf-meta", data), SIGNALS[0], samples.SampleOptions())

    def cases(pattern, prefix=b""):
        return [prefix + path.read_bytes() for path in sorted(CASES.glob(pattern))]

    matrix = sparse.csc_array(np.eye(3))
    content = {"s": {"H": matrix, "t": "text"}, "c": np.array([1j, "x"], object), "y": np.ones(3)}
    return {
        "tables": (
            table,
            [*cases("*.csv", b"\0\0"), *cases("*.bin", b"\3\0"), b"\0\0[[1.+2.j 3.-1.j]]"],
        ),
        "analysers": (
            capture(".txt"),
            [*cases("dump_*/*.[ctm][sxe]*"), SIGNALTAP, b"t,valid,soft\n0,1,5\n"],
        ),
        "vcd": (capture(".vcd"), [*cases("dump_vcd/*"), CLOCKED]),
        "packed": (packed, [b"\1\3@1 80x3ff 0x12\n", b"\0\2-5,77\n", b"\3\1abcdef"]),
        "arrays": (
            stored,
            [
                written(savemat, content),
                written(savemat, {"H": matrix, "y": np.ones(2)}, format="4"),
                written(savemat, content, do_compression=True),
                written(sparse.save_npz, matrix, compressed=False),
                written(np.savez_compressed, y=np.ones(3)),
            ],
        ),
        "sigmf": (sigmf, cases("*.sigmf-meta")),
    }
