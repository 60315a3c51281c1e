"""Fuzzes one of the parsers with atheris. Anything but a result or an `InputError` is a finding.

python tests/fuzz.py alist|qc|matrices|mtx|cb|matlab|dumps|samples|manifest|scenario SECONDS
python tests/fuzz.py tables|analysers|vcd|packed|arrays|sigmf SECONDS
"""

import contextlib
import sys
import tempfile
import warnings
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["nomafx"]):
    from fuzz_words import word_targets

    import nomafx
    from nomafx.files import readers, samples, writers
    from nomafx.files.codebooks import read_codebook
    from nomafx.files.codes import read_code
    from nomafx.files.matrices import Reading
    from nomafx.fixed.numbers.signals import Signal
    from nomafx.scenario import loading

ALIST = b"4 2\n2 3\n1 2 1 1\n3 2\n1 0\n1 2\n1\n2\n1 2 3\n2 4 0\n"
QC = b"4 2 3\n0 1 -1 2\n2 -1 0 0\n\n1 0 1 1\n"
CB = b"2 1 2\n0.5 0.25 -0.5 -0.25\n0 1 0 -1e0\n"
CODES = Path(__file__).parent / "app" / "files" / "codes"
READINGS = [
    *map(Reading, (None, "dense", "rows", "columns", "entries")),
    Reading(lifting=3),
    Reading("dvb", lifting=3, length=18),
]
WORDS = [nomafx.Format.parse(text) for text in ("s6.2", "u1.0", "s12.3", "u32.0")]
TINY = {
    "scheme": "ldpc",
    "code": {"matrix": {"columns": 3, "rows": [[0, 1, 2]]}},
    "decoder": {"schedule": "layered", "iterations": 2},
}


def targets(work):
    """Each parser's entry point and seed inputs."""

    def saved(name, data):
        (work / name).write_bytes(data)
        return work / name

    def matrix(data):
        read_code(saved("h.txt", data[1:]), READINGS[data[0] % len(READINGS)])

    def dump(data):
        suffix, word = (
            readers.SUFFIXES[data[0] % len(readers.SUFFIXES)],
            WORDS[data[1] % len(WORDS)],
        )
        readers.read_words(data[2:], Path(f"x{suffix}"), word, 4)

    def sample(data):
        signal = Signal("x", "input", WORDS[0], {"symbol": 2, "iq": 2})
        path = saved("x" + (".csv", ".npy", ".hex")[data[0] % 3], data[2:])
        samples.read_samples(
            path, signal, samples.SampleOptions((None, "raw", "real")[data[1] % 3])
        )

    def manifest(data):
        saved("set/manifest.json", data)
        nomafx.compare(work / "set", work / "set", budget=0)

    vectors = nomafx.write_vectors(TINY, work / "set", frames=1, corners=False, taps=True)
    values = vectors.raw("llr")
    dumps = [
        bytes([readers.SUFFIXES.index(suffix), 0])
        + writers.encode_words(name, "x", values, WORDS[0])
        for name, suffix in writers.SUFFIXES.items()
    ]
    scenarios = [path.read_bytes() for path in loading.BUNDLED.glob("*4x6*.yaml")]
    return word_targets(work, saved) | {
        "alist": (lambda data: read_code(saved("h.alist", data)).rate, [ALIST]),
        "qc": (lambda data: read_code(saved("h.qc", data)).rate, [QC]),
        "matrices": (matrix, [b"\0" + path.read_bytes() for path in CODES.glob("*.[qtc]*")]),
        "mtx": (matrix, [b"\0" + (CODES / "H.mtx").read_bytes()]),
        "matlab": (lambda data: read_codebook(saved("c.m", data)), [(CODES / "CB.m").read_bytes()]),
        "cb": (lambda data: read_codebook(saved("c.cb", data)).bit_energy, [CB]),
        "dumps": (dump, [*dumps, b"\0\0// c\n@1 0x3f /* d */ x_z\n"]),
        "samples": (
            sample,
            [b'\0\0I;Q\n"1,5";2\n3;4e1\n', b"\1\0" + writers.npy_bytes(values[:, :2] * 1j)],
        ),
        "manifest": (manifest, [(work / "set" / "manifest.json").read_bytes()]),
        "scenario": (lambda data: nomafx.load_scenario(saved("s.yaml", data)), scenarios),
    }


def main(name, seconds):
    warnings.simplefilter("error", RuntimeWarning)
    warnings.simplefilter("ignore", UserWarning)
    with tempfile.TemporaryDirectory() as folder:
        parse, seeds = targets(Path(folder))[name]
        corpus = Path(folder, "corpus")
        corpus.mkdir()
        for index, seed in enumerate(seeds):
            (corpus / str(index)).write_bytes(seed)

        def one(data):
            with contextlib.suppress(nomafx.InputError):
                parse(data.ljust(2))

        atheris.Setup([sys.argv[0], str(corpus), f"-max_total_time={seconds}", "-timeout=60"], one)
        atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
