"""The lifted base graphs of NR and their encoder."""

import numpy as np
import pytest

from nomafx.errors import InputError
from nomafx.ref.blocks.bp import satisfied
from nomafx.ref.codes.encoder import Encoder
from nomafx.ref.codes.nr import BASE_GRAPHS, LIFTINGS, NrCode, base_graph_for
from nomafx.ref.sampler import Sampler


@pytest.mark.parametrize("number", [1, 2])
def test_words_pass_every_check_at_every_lifting(number):
    assert len(LIFTINGS) == 51
    for lifting in LIFTINGS:
        code = NrCode(BASE_GRAPHS[number], lifting, rows=None if lifting < 32 else 6)
        data = Sampler(lifting, np.arange(3)).bits("data", code.k)
        words = code.encode(data)
        assert (words[:, : code.k] == data).all()
        assert satisfied(code.graph, words.T).all()


@pytest.mark.parametrize("keep", [False, True])
def test_fillers_are_zero_and_never_sent(keep):
    code = NrCode(BASE_GRAPHS[2], 11, 64, 128, keep_fillers=keep)
    assert code.kept[code.sent].tolist() == [*range(22, 64), *range(110, 196)]
    assert (code.graph.rows, code.graph.columns) == (88, 198 if keep else 152)
    data = Sampler(1, np.arange(9)).bits("data", 64)
    words = code.encode(data)
    assert satisfied(code.graph, words.T).all() and not words[:, code.fillers].any()
    assert (Encoder.encode(code.encoder, data) == words).all()  # bit by bit, from `steps`


def test_choices_at_their_boundaries():
    choices = {(292, 0.9): 2, (293, 0.9): 1, (3824, 0.67): 2, (3825, 0.67): 1, (3824, 0.68): 1}
    choices |= {(9000, 0.25): 2, (9000, 0.26): 1}
    assert {sizes: base_graph_for(*sizes).number for sizes in choices} == choices
    liftings = {192: 32, 193: 26, 560: 72, 561: 64, 640: 72, 641: 72, 649: 72, 3840: 384}
    assert {k: BASE_GRAPHS[2].lifting_for(k) for k in liftings} == liftings


@pytest.mark.parametrize(
    ("make", "nearest"),
    [
        (lambda: NrCode(BASE_GRAPHS[1], 100), "one is 104"),
        (lambda: NrCode(BASE_GRAPHS[2], 26, 300), "k is 260"),
        (lambda: NrCode.for_sizes(8449, 20000), "k is 8448"),
        (lambda: NrCode.for_sizes(8448, 40000), "n is 25344"),
        (lambda: NrCode.for_sizes(500, 400), "n is 500"),
    ],
)
def test_an_impossible_size_names_the_nearest_valid_one(make, nearest):
    with pytest.raises(InputError, match=f"nearest valid {nearest}$"):
        make()
