import numpy as np
import pandas as pd
import pytest
from scipy import io, sparse

import neurosig as ns
from neurosig.data import InputError, NeurosigWarning
from neurosig.models import ksbm
from neurosig.models.ksbm.precision import double_precision
from neurosig.workflow.simulate import parse_settings

RNG = np.random.default_rng(0)
WEIGHTS = RNG.normal(1, 1, (7, 7)) * (RNG.random((7, 7)) < 0.5) * (1 - np.eye(7))
FREQUENCIES = RNG.normal(6, 1, 7)
RUN = {"frequencies": FREQUENCIES, "phase_lag": 0.3, "duration": 1.0, "n_samples": 201, "step": 0.005}


@pytest.mark.parametrize("form", [np.array, sparse.csr_matrix, sparse.coo_array])
def test_an_own_network_runs_as_in_the_stock_class(form):
    run = ns.simulate("ksbm", connectivity=form(WEIGHTS), scheme="euler", **RUN)
    with double_precision():
        import brainmass
        import brainstate
        import brainunit

        stock = brainmass.KuramotoNetwork(
            7, omega=FREQUENCIES / 1000, K=1e-3, alpha=0.3, conn=WEIGHTS, normalize_by_n=False
        )
        stock.init_state()
        stock.theta.value = np.array(run.values[0])
        with brainstate.environ.context(dt=5.0 * brainunit.ms):
            expected = np.asarray(brainstate.transform.for_loop(lambda _: stock.update(), np.arange(200)))
    np.testing.assert_allclose(run.values[1:], expected, rtol=0, atol=1e-11)
    assert "true_community" not in run.units


@pytest.mark.parametrize("delay", [0.0725, RNG.uniform(0, 0.2, (7, 7))], ids=["one", "per edge"])
def test_delays_match_a_plain_loop(delay):
    run = ns.simulate("ksbm", connectivity=WEIGHTS, delay=delay, **RUN)
    times, path = [-1.0, 0.0], [run.values[0] - FREQUENCIES, run.values[0]]
    for _ in range(200):
        then = times[-1] - np.broadcast_to(delay, (7, 7))
        heard = np.column_stack([np.interp(then[:, j], times, np.array(path)[:, j]) for j in range(7)])
        pull = np.sum(WEIGHTS * np.sin(heard - path[-1][:, None] - 0.3), axis=1)
        times, path = [*times, times[-1] + 0.005], [*path, path[-1] + 0.005 * (FREQUENCIES + pull)]
    np.testing.assert_allclose(run.values, path[1:], rtol=0, atol=1e-9)


def test_a_block_models_own_matrix_gives_its_run_again_and_the_theory_refuses_it():
    blocks = {"community_size": [4, 5], "delay": 0.03, "duration": 1.0, "step": 0.001}
    drawn = ns.simulate("ksbm", kappa=9.0, **blocks)
    again = ns.simulate("ksbm", connectivity=ksbm.connection_matrix(kappa=9.0, **blocks), **blocks)
    np.testing.assert_allclose(again.values, drawn.values, atol=1e-10)
    assert again.units["true_community"].equals(drawn.units["true_community"])
    with pytest.raises(InputError, match="theory covers block models"):
        ksbm.predict(again)


def test_a_diagonal_is_dropped_and_counted():
    with pytest.warns(NeurosigWarning, match="7 entries on the diagonal"):
        run = ns.simulate("ksbm", connectivity=WEIGHTS + np.eye(7), scheme="euler", **RUN)
    assert np.array_equal(run.values, ns.simulate("ksbm", connectivity=WEIGHTS, scheme="euler", **RUN).values)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"connectivity": WEIGHTS[:3]}, r"shape \(3, 7\), but must be square"),
        ({"connectivity": np.ones(7)}, "must be square"),
        ({"connectivity": [[0, np.nan], [1, 0]]}, "NaN or infinite values, the first in row 0 and column 1"),
        ({"connectivity": sparse.csr_array([[0, 1], [np.inf, 0]])}, "row 1 and column 0"),
        ({"connectivity": "weights.csv"}, "Load the file"),
        ({"frequencies": [1, 2]}, "there are 7 oscillators"),
        ({"frequencies": np.nan}, "NaN"),
        ({"kappa": 3}, "kappa has no effect"),
        ({"community_size": [3, 3]}, "hold 6 oscillators"),
        ({"delay": -1}, "delay must lie"),
        ({"delay": np.zeros((2, 2))}, "one per pair"),
        ({"delay": 0.1, "scheme": "rk4"}, "euler"),
    ],
)
def test_bad_networks_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        ns.simulate("ksbm", **{"connectivity": WEIGHTS} | changes)


WRITERS = {
    "w.npy": lambda path: np.save(path, WEIGHTS),
    "w.npz": lambda path: sparse.save_npz(path, sparse.csr_array(WEIGHTS)),
    "named.npz": lambda path: np.savez(path, connectivity=WEIGHTS, other=FREQUENCIES),
    "w.mat": lambda path: io.savemat(path, {"W": WEIGHTS}),
    "w.txt": lambda path: np.savetxt(path, WEIGHTS),
    "w.csv": lambda path: pd.DataFrame(WEIGHTS).to_csv(path),
    "areas.csv": lambda path: pd.DataFrame(WEIGHTS, columns=list("abcdefg")).to_csv(path, index=False),
    "german.csv": lambda path: pd.DataFrame(WEIGHTS).to_csv(path, sep=";", decimal=",", encoding="utf-16"),
    "from-one.csv": lambda path: pd.DataFrame(WEIGHTS, range(1, 8), range(1, 8)).to_csv(path),
    "named.tsv": lambda path: pd.DataFrame(WEIGHTS, list("abcdefg"), list("abcdefg")).to_csv(path, sep="\t"),
}


@pytest.mark.parametrize("name", WRITERS)
def test_matrix_files_are_read(tmp_path, name):
    WRITERS[name](tmp_path / name)
    matrix = parse_settings([f"connectivity={tmp_path / name}"])["connectivity"]
    assert np.array_equal(sparse.csr_array(matrix).toarray(), WEIGHTS)


def read_as_text(tmp_path, text):
    (tmp_path / "w.csv").write_text(text)
    return parse_settings([f"connectivity={tmp_path / 'w.csv'}"])["connectivity"]


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0,1\n0.5,0\n", [[0, 1], [0.5, 0]]),
        ("0,1\n1,0\n", [[0, 1], [1, 0]]),
        (",2,3\n4,0,5\n6,7,0\n", [[np.nan, 2, 3], [4, 0, 5], [6, 7, 0]]),
        ("6.5 7 7.5\n", [[6.5, 7, 7.5]]),
    ],
)
def test_no_row_of_numbers_is_taken_for_names(tmp_path, text, expected):
    np.testing.assert_array_equal(read_as_text(tmp_path, text), expected)


def test_rows_and_columns_in_different_orders_are_refused(tmp_path):
    with pytest.raises(InputError, match="different orders"):
        read_as_text(tmp_path, "area,V1,V2\nV2,1.5,0\nV1,0,2.5\n")


@pytest.mark.parametrize("name", ["w.npy", "w.npz", "w.mat", "w.csv", "missing"])
def test_damaged_files_are_refused(run_cli, tmp_path, name):
    if name != "missing":
        (tmp_path / name).write_text("1,2\n3\n")
    result = run_cli("simulate", "ksbm", "--connectivity", tmp_path / name, "--out", tmp_path / "run.h5")
    assert result.exit_code == 2
    assert "for connectivity" in " ".join(result.output.split())


def test_the_command_takes_files(run_cli, tmp_path):
    np.save(tmp_path / "w.npy", WEIGHTS)
    np.savetxt(tmp_path / "f.txt", FREQUENCIES)
    files = ["--connectivity", tmp_path / "w.npy", "--set", f"frequencies={tmp_path / 'f.txt'}"]
    assert run_cli("simulate", "ksbm", *files, "--out", tmp_path / "run.h5").exit_code == 0
    expected = ns.simulate("ksbm", connectivity=WEIGHTS, frequencies=FREQUENCIES)
    assert np.array_equal(ns.load(tmp_path / "run.h5").values, expected.values)
