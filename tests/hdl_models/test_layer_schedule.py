"""Circulants, the parallel decoder's schedule, and `design layers`."""

import json
from itertools import pairwise, permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import quasi_cyclic
import support
from nomafx.design import ldpc
from nomafx.hdl_models.layer_schedule import latency, schedule, split
from nomafx.ref.codes.circulants import divisors, find_circulants
from nomafx.ref.codes.nr import NrCode


@given(quasi_cyclic.bases(sizes=(2, 5, 6, 8)), st.integers(0, 1))
def test_the_circulants_found_make_the_matrix(drawn, gap):
    base, size = drawn
    graph = quasi_cyclic.lifted(base, size, range(size - gap, size))
    code = find_circulants(graph)
    shifts = [[row.get(block, -1) for block in range(code.blocks)] for row in code.rows]
    assert (quasi_cyclic.lifted(shifts, code.size, code.absent).matrix() == graph.matrix()).all()
    assert gap or code.size >= size


@pytest.mark.parametrize(("k", "n"), [(500, 1000), (100, 300), (4000, 4800)])
def test_the_lifting_of_an_nr_code_is_found_without_its_fillers(k, n):
    code = NrCode.for_sizes(k, n)
    found = find_circulants(code.graph)
    assert (found.size, len(found.absent)) == (code.lifting, -k % code.lifting)


@given(quasi_cyclic.bases(12, 30, (2, 6, 40)), st.data())
def test_no_read_comes_before_the_write_that_it_needs(drawn, data):
    """Three iterations, played cycle by cycle."""
    code = find_circulants(quasi_cyclic.lifted(*drawn))
    lanes = data.draw(st.sampled_from(divisors(code.size)[-3:]))
    steps = schedule(split(code, range(len(code.rows)), lanes), lanes)
    ready, reading, writing = {}, [], []
    for iteration in range(3):
        for layer, start, reads, writes in zip(
            steps.layers, steps.starts, steps.reads, steps.writes, strict=True
        ):
            assert sorted(reads) == sorted(writes) == sorted(layer)
            assert 0 <= start <= steps.cycles - len(reads)
            for cycle, word in enumerate(reads, iteration * steps.cycles + start):
                assert cycle >= ready.get(word, 0)
                reading.append(cycle)
            for cycle, word in enumerate(writes, reading[-1] + latency(lanes)):
                ready[word] = cycle
                writing.append(cycle)
    assert all(a < b for cycles in (reading, writing) for a, b in pairwise(cycles))


def test_few_layers_get_the_best_of_all_orders():
    scenario = quasi_cyclic.scenario(layers=[1, 0, 2, 3])
    found, code = ldpc.layers(scenario), find_circulants(quasi_cyclic.lifted(quasi_cyclic.BASE, 4))
    cycles = {order: schedule(split(code, order, 4), 4).cycles for order in permutations(range(4))}
    assert (found.given_cycles, found.proved) == (cycles[1, 0, 2, 3], True)
    assert found.cycles == cycles[tuple(found.layers)] == min(cycles.values())


def test_the_search_finds_an_order_with_no_stall_where_one_was_planted(tmp_path):
    """Layers r and r + 6 share two columns, and the scenario has them side by side."""
    base = np.full((12, 60), -1)
    for row in range(12):
        base[row, [4 * row, 4 * row + 1, 4 * row + 2, 4 * row + 3]] = 0
        base[row, [48 + row % 6, 54 + row % 6]] = 1 + row // 6
    graph = quasi_cyclic.lifted(base, 3)
    scenario = quasi_cyclic.scenario(layers=[row // 2 + 6 * (row % 2) for row in range(12)])
    scenario["code"] = {"matrix": {"columns": graph.columns, "rows": graph.row_lists()}}
    (path := tmp_path / "code.yaml").write_text(json.dumps(scenario))
    found = support.run("design", "layers", path, "--json").json
    assert found["given_cycles"] > found["cycles"] == found["circulants"] == 72
    assert found["proved"]
    assert f"layers: {found['layers']}" in support.run("design", "layers", path).out


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        (["mwrc-6x2"], "no binary LDPC decoder"),
        (["ldpc-like-aff3ct-oms"], "quasi-cyclic"),
        (["ldpc-ar3a", "--tries", 0], "tries"),
        (["ldpc-ar3a", "--lanes", -1], "lanes"),
    ],
)
def test_bad_input_is_refused(arguments, phrase):
    support.assert_refused(support.run("design", "layers", *arguments), phrase)
