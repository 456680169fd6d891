"""The script that runs the guides notices a broken one."""

import subprocess
import sys
from pathlib import Path

import pytest

SCRIPT = Path(__file__).parents[1] / "scripts" / "run_guides.py"
START = "# Guide\n\n```python\nx = 2\n```\n\n```py\nnever_run()\n```\n\n- A step:\n\n"


@pytest.mark.parametrize(
    ("page", "status", "said"),
    [
        (START + "  ```python\n  assert x == 2\n  ```\n", 0, "passed"),
        (START + "  ```python\n  assert x == 3\n  ```\n", 1, 'guide.md", line 14'),
        ("# Only words\n", 1, "no ```python block"),
    ],
)
def test_blocks_run_in_order_and_a_failure_gives_its_line(tmp_path, page, status, said):
    (tmp_path / "guide.md").write_text(page)
    run = subprocess.run([sys.executable, SCRIPT, tmp_path / "guide.md"], capture_output=True, text=True)
    assert run.returncode == status
    assert said in run.stdout
