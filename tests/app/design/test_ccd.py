import numpy as np
import pytest

import nomafx
import support
from nomafx.design.ccd import network

EXAMPLE_1 = [[0.23, 1.15], [0.98, 0.99]]


@pytest.mark.parametrize("naive", [False, True])
def test_example_1(naive):
    found = network(EXAMPLE_1, 3, psi="ones", naive=naive)
    assert found.differences == [[1, -1], [1, 0]]
    assert found.distances == pytest.approx([0.92**2 + 0.01**2, 0.23**2 + 0.98**2])
    assert found.generator == [[1, 1], [1, 0]]
    assert network(EXAMPLE_1, 3, naive=naive).generator[0] == [1, 1]


def test_the_command_gives_a_generator_that_turns_r_into_psi():
    psi = [[2, 0, 0, 0], [1, 1, 0, 0], [0, 4, 3, 0], [1, 0, 2, 1]]
    gains = "[[1, 0.8@40], [0.3-0.2j, 0.5j]]"
    found = support.run("design", "network", gains, "--q", 5, "--psi", psi, "--json").json
    assert found["modulation"] == "qam"
    assert (np.array(found["generator"]) @ found["residues"] % 5).tolist() == psi
    assert (np.array(found["generator"]) @ found["inverse"] % 5 == np.eye(4)).all()
    assert found["visited"] < found["candidates"] == 3280


def test_the_table_has_a_row_for_each_layer():
    lines = support.run("design", "network", EXAMPLE_1, "--psi", "ones").out.splitlines()
    assert lines[3].split() == ["0", "1", "1", "1", "0", "1.0133"]
    assert lines[4].split() == ["1", "1", "0", "1", "-1", "0.8465"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["1, 2"], "valid list"),
        (["[[1, x]]"], "not a number"),
        (["[]"], "a row for each antenna"),
        (["[[]]"], "a row for each antenna"),
        (["[[1, 2], [3]]"], "a row for each antenna"),
        (["[[1, 2]]", "--q", 4], "primes"),
        (["[[1, 2j]]", "--modulation", "pam"], "real channel"),
        (["[[1, 2]]", "--modulation", "psk"], "unknown modulation"),
        (["[[1, 2]]", "--psi", "one"], "did you mean 'ones'"),
        (["[[1, 2]]", "--psi", "3"], "list of rows"),
        (["[[1, 2]]", "--psi", "[[1, 1], [0, 1]]"], "lower triangular"),
        (["[[1j, 1, 1, 1]]", "--q", 5], "past the limit"),
    ],
)
def test_bad_input_is_refused(arguments, cause):
    support.assert_refused(support.run("design", "network", *arguments), cause)


@pytest.mark.parametrize("gains", [[[np.nan]], "text", [[1e300]], None])
def test_the_function_refuses_what_is_no_channel(gains):
    with pytest.raises(nomafx.InputError, match="gains"):
        network(gains, 3)
