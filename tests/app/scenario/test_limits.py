"""Large input runs, and input past a limit is refused quickly, under caps on memory and time."""

import numpy as np
import pytest

import support

LAUGHS = "a0: &a0 [1, 1, 1, 1, 1, 1, 1, 1, 1]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
)


def capped(seconds, folder, *arguments):
    return support.run_capped(folder, {"AS": 3 << 30, "CPU": seconds}, *arguments)


@pytest.mark.parametrize(
    ("scenario", "message"),
    [
        (LAUGHS, "with aliases expanded"),
        ("a: " + "[" * 100_000, "nest"),
        ("a: &a [*a]", "no complete anchor"),
        ("scheme: ldpc\ncode: {file: huge.alist}", "past the limit"),
        ("scheme: ldpc\ncode: {ar3a: {k: 262144}}", "past the limit"),
        ("scheme: ldpc\ncode: {peg: {columns: 200000, rows: 100000}}", "past the limit"),
        (f"scheme: sparse\ncodebook: {{signatures: [{[1] * 40}]}}", "past the limit"),
        ("scheme: sparse\ncodebook: {signatures: [[1]]}\nsymbols: 1e12", "past the limit"),
        ("scheme: ldpc\ncode: {ar3a: {}}\ndecoder: {iterations: 10000}", "past the limit"),
    ],
    ids=["aliases", "nesting", "cycle", "file", "code", "peg", "points", "frame", "taps"],
)
def test_past_a_limit_comes_a_quick_refusal(tmp_path, scenario, message):
    (tmp_path / "s.yaml").write_text(scenario)
    with (tmp_path / "huge.alist").open("wb") as sparse_file:
        sparse_file.truncate(1 << 30)
    support.assert_refused(
        capped(10, tmp_path, "vectors", "s.yaml", "--taps", "--out", "set"), message
    )


@pytest.mark.slow
def test_a_code_of_64800_bits_loads_and_runs(tmp_path):
    """Random columns of degree 3 and an accumulator, as in the long broadcast codes."""
    size, rng = 32_400, np.random.default_rng(1)
    columns = [
        sorted({*map(int, rows)})
        for rows in zip(*(rng.permutation(size) for _ in range(3)), strict=True)
    ]
    columns += [[row, row + 1][: size - row] for row in range(size)]
    rows = [[] for _ in range(size)]
    for column, members in enumerate(columns):
        for row in members:
            rows[row].append(column)
    lines = [(2 * size, size), (3, 5), map(len, columns), map(len, rows)]
    lines += [[index + 1 for index in line] for line in columns + rows]
    (tmp_path / "long.alist").write_text("".join(" ".join(map(str, line)) + "\n" for line in lines))
    (tmp_path / "s.yaml").write_text("scheme: ldpc\ncode: {file: long.alist}\nsnr_db: [0, 4]")

    options = "--max-frames", 64, "--workers", 1, "--json"
    bad, good = capped(60, tmp_path, "simulate", "s.yaml", *options).json["points"]
    assert (bad["fer"], bad["bits"]) == (1, 64 * size)
    assert good["ber"] < 1e-5
    options = "--frames", 2, "--set", "decoder.iterations=10", "--out", "set"
    assert capped(120, tmp_path, "vectors", "s.yaml", *options).status == 0
    assert capped(120, tmp_path, "verify", "set").status == 0
