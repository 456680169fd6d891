"""Run the ```python blocks of the guides: each guide in order, in its own process and an empty folder."""

import argparse
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

GUIDES = Path(__file__).resolve().parents[1] / "docs" / "guides"
_BLOCK = re.compile(r"^( *)```python *\n(.*?)^ *```", re.MULTILINE | re.DOTALL)
_RUN = "import sys; exec(compile(sys.stdin.read(), sys.argv[1], 'exec'), {'__name__': '__main__'})"


def program(page: str) -> str:
    """Return the blocks as one program in which each line keeps its number, for tracebacks."""
    code = ""
    for block in _BLOCK.finditer(page):
        code += "\n" * (page.count("\n", 0, block.start(2)) - code.count("\n"))
        code += re.sub(f"^{block[1]}", "", block[2], flags=re.MULTILINE)
    return code


def run(path: Path) -> bool:
    """Run one guide and say how it went. Return whether it passed."""
    code, started = program(path.read_text(encoding="utf-8")), time.perf_counter()
    if not code:
        print(f"{path.name}: failed, since it has no ```python block")
        return False
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-X", "utf8", "-c", _RUN, str(path.resolve())]
        done = subprocess.run(command, input=code, cwd=folder, capture_output=True, encoding="utf-8")
    if done.returncode:
        print(f"{path.name}: failed\n{done.stdout}{done.stderr}")
        return False
    print(f"{path.name}: passed in {time.perf_counter() - started:.0f} s", flush=True)
    return True


def main() -> int:
    """Run the guides named on the command line, or else all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("guides", nargs="*", type=Path, help="by default, all in docs/guides/")
    passed = [run(path) for path in parser.parse_args().guides or sorted(GUIDES.glob("*.md"))]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
