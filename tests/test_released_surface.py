import subprocess
import sys
from pathlib import Path

from neurosig.estimators.registry import METHODS
from tests.released_surface import surface

ROOT = Path(__file__).parents[1]


def test_every_released_name_argument_and_flag_still_exists():
    """The list was written by release 7e2f50e. A later release adds a list; none is ever shortened."""
    released = (ROOT / "tests" / "fixtures" / "surface-7e2f50e.txt").read_text().splitlines()
    assert len(released) > 1000
    assert sorted(set(released) - set(surface())) == []


def test_the_data_package_is_there_after_a_plain_import():
    subprocess.run([sys.executable, "-c", "import neurosig as ns; ns.data.Recording"], check=True, cwd=ROOT)


def test_each_method_has_its_own_function_and_stands_in_the_help_and_the_manual(run_cli):
    assert len({method.estimate for method in METHODS.values()}) == len(METHODS)
    printed = " ".join(run_cli("analyze", "--help").output.split())
    manual = (ROOT / "docs" / "architecture.md").read_text()
    assert "<!-- methods -->" in manual
    for name in METHODS:
        assert f"{name}: " in printed
