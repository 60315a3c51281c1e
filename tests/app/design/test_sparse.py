import pytest

import nomafx
import support
from nomafx.design import sparse

TABLE_2 = {
    3: (2, 3, 2.7e-3),
    4: (2, 3, 2.7e-3),
    5: (3, 5, 7.6e-4),
    6: (4, 6, 4.7e-4),
    7: (4, 6, 4.7e-4),
    8: (5, 8, 4.1e-4),
    9: (6, 9, 3.6e-4),
}
TABLE_3 = {
    1: (6, 6, 3.1e-4),
    1.2: (5, 6, 3.6e-4),
    1.5: (4, 6, 4.7e-4),
    1.6: (3, 5, 7.6e-4),
    2: (3, 6, 9.7e-4),
    2.5: (2, 5, 0.11),
    3: (2, 6, 0.15),
}


@pytest.mark.parametrize(
    ("load", "max_df", "cell"),
    [(1.5, max_df, cell) for max_df, cell in TABLE_2.items()]
    + [(load, 6, cell) for load, cell in TABLE_3.items()],
)
def test_tables_2_and_3_to_two_digits(load, max_df, cell):
    best = sparse.optimal_sparsity(load, max_df, 8)
    assert (best.dv, best.df, float(f"{best.ber:.1e}")) == cell
    assert best.paper_search == cell[:2]


def test_the_papers_search_can_miss_the_optimum():
    best = sparse.optimal_sparsity(1, 6, 0)
    bers = {(found.dv, found.df): found.ber for found in best.candidates}
    assert best.ber == min(bers.values()) < bers[best.paper_search]


def test_density_evolution_in_complex_noise():
    finished = support.run("design", "evolution", "--dv=2", "--df=3", "--variant=complex", "--json")
    assert finished.json["points"][0]["ber"] == pytest.approx(2.88e-4, abs=5e-7)


@pytest.mark.parametrize(("girth", "size"), [(4, (2, 3)), (6, (4, 6)), (8, (6, 9))])
def test_small_graphs_meet_the_tree_bound(girth, size):
    found = support.run("design", "graph", "--dv=2", "--df=3", f"--girth={girth}", "--json").json
    assert (found["resources"], found["users"], found["girth"]) == (*size, girth)
    assert found["tree_bound"] == size[0]


def test_the_printed_section_builds_the_same_graph():
    section = support.run("design", "graph", "--dv=2", "--df=4").out.split("codebook: ")[1]
    finished = support.run("design", "distance", "sparse-4x6", "--set", f"codebook={section}")
    assert finished.status == 0
    graph = sparse.smallest_graph(2, 4)
    peg = {"resources": graph.resources, "users": graph.users, "user_degree": 2}
    loaded = nomafx.load_scenario({"scheme": "sparse", "codebook": {"peg": peg}})
    assert loaded.to_dict()["codebook"]["codewords"]["graph"]["rows"] == graph.rows


def test_minimum_distance_of_matrix_17():
    found = sparse.minimum_distance("sparse-4x6")
    assert (found.exact, found.single_user) == (True, pytest.approx(2))
    assert found.distance == pytest.approx(1.4641, abs=5e-5)
    finished = support.run("design", "distance", "sparse-4x6", "--set", "codebook.modulation=qpsk")
    assert "the same signal" in finished.err
    assert sparse.minimum_distance("sparse-4x6-qpsk").distance > 0.99


def test_from_a_load_to_a_running_fixed_point_detector(tmp_path):
    out = tmp_path / "my design.yaml"
    command = "design", "sequences", "--load=3/2", "--max-df=3", "--out", out
    assert "6 users on 4 resources" in support.run(*command).out
    assert sparse.minimum_distance(out.with_suffix(".cb")).distance == pytest.approx(1.4641, 1e-4)
    points = support.run("simulate", out, "--snr=6", "--workers=1", "--json").json["points"]
    assert 5e-3 < points[0]["ber"] < 1.5e-2
    support.assert_refused(support.run(*command), "already exists")
    searched = support.run(*command, "--force", "--phases=search", "--json").json
    assert searched["minimum_distance"]["distance"] == pytest.approx(2)


@pytest.mark.parametrize(
    ("arguments", "phrase"),
    [
        ("evolution --dv 1 --df 3", "dv: must lie between"),
        ("evolution --dv 2 --df 3 --snr loud", "--snr"),
        ("evolution --dv 2 --df 3 --variant complx", "did you mean 'complex'"),
        ("sparsity --load 2 --max-df 3", "at least 4 users"),
        ("sparsity --load nan --max-df 3", "--load"),
        ("sparsity --load 1.5 --max-df 3 --snr nan", "snr_db"),
        ("graph --dv 2 --df 3 --girth 7", "even"),
        ("graph --dv 6 --df 12 --girth 12", "limit"),
        ("sequences --dv 2", "give either"),
        ("sequences --dv 3 --df 5 --phases search", "at most 12"),
        ("sequences --dv 2 --df 9 --modulation qpsk", "df: must lie between"),
        ("sequences --dv 2 --df 3 --out design.txt", ".cb"),
        ("distance ldpc-ar3a", "expected sparse"),
        ("distance missing.cb", "missing.cb"),
    ],
)
def test_bad_input_is_refused(arguments, phrase):
    support.assert_refused(support.run("design", *arguments.split()), phrase)
