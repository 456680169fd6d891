import shlex
import subprocess
import sys

from scipy.stats import spearmanr
from sklearn.metrics import f1_score

import neurosig as ns
from neurosig.workflow.demo import simulate_demo

WITHOUT_JAX = """
import sys
from neurosig.cli.app import app
status = app(standalone_mode=False)
assert "jax" not in sys.modules
sys.exit(status)
"""


def test_demo_tells_its_three_patterns_apart_without_jax(tmp_path):
    run = subprocess.run(
        [sys.executable, "-c", WITHOUT_JAX, "demo"], cwd=tmp_path, capture_output=True, text=True
    )
    assert (run.returncode, run.stderr) == (0, "")
    out = tmp_path / "neurosig-demo"
    assert {file.name for file in out.iterdir()} == {
        "simulated-task.nwb", "pupil.csv", "report.html", "units.csv", "summary.json", "result.h5",
    }  # fmt: skip
    assert "These data are simulated" in run.stdout
    assert "These data are simulated" in (out / "report.html").read_text(encoding="utf-8")

    result, truth = ns.load_result(out), simulate_demo()
    kinds = result.patterns["kind"].tolist()
    assert (sorted(kinds), result.verdict) == (["assembly", "sequence", "state"], "clear")
    for planted, kind in enumerate(truth.kinds):
        assert f1_score(truth.membership[:, planted], result.membership[:, kinds.index(kind)]) > 0.95
    delays = truth.delays[:, truth.kinds.index("sequence")], result.delays[:, kinds.index("sequence")]
    assert spearmanr(*delays, nan_policy="omit").statistic > 0.95
    ties = result.associations.sort_values("strength", key=abs).groupby("variable")["pattern"].last()
    assert ties.to_dict() == {"pupil": kinds.index("state"), "outcome": kinds.index("sequence")}

    command = shlex.split(run.stdout.splitlines()[-1])
    assert command[:2] + command[3::2] == ["neurosig", "analyze", "--covariates", "--out"]
    assert [(tmp_path / name).name for name in command[2::2] if (tmp_path / name).exists()] == [
        "simulated-task.nwb", "pupil.csv", "neurosig-demo",
    ]  # fmt: skip


def test_demo_says_when_it_cannot_write(run_cli, tmp_path):
    (tmp_path / "taken").write_text("mine")
    run = run_cli("demo", "--out", tmp_path / "taken")
    assert run.exit_code == 2
    assert "Cannot write" in run.output
    assert (tmp_path / "taken").read_text() == "mine"
