"""Draw the figures of three guides from their own code: `python -m benchmarks.guide_report_pictures`.

The pictures of the report need playwright, and chromium on PATH.
"""

import contextlib
import tempfile
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

import neurosig as ns
from benchmarks.readme_picture import save_small
from benchmarks.report import READY, quiet_browser
from scripts.run_guides import GUIDES, program


def variables(guide: str) -> dict[str, Any]:
    """Run a guide's code, and return what it defined."""
    found: dict[str, Any] = {}
    exec(program((GUIDES / f"{guide}.md").read_text(encoding="utf-8")), found)
    return found


def photograph(report: Path) -> None:
    with quiet_browser() as browser:
        tab = browser.new_page(viewport={"width": 1120, "height": 875})
        tab.goto(report.as_uri())
        tab.wait_for_function(READY)
        save_small(tab.screenshot(), "guide-report.png")
        tab.click("#pattern-0 button.controls")
        tab.press("#explorer-plot", "-")
        tab.press("#explorer-plot", "-")
        tab.add_style_tag(content="#details { display: none; }")
        tab.wait_for_timeout(1000)
        save_small(tab.locator("#explorer-plot").screenshot(), "guide-explorer.png")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        figure = variables("own-recording")["figure"]
        figure.set_size_inches(9, 4.6)
        save_small(figure, "guide-own-recording.png")

        result, figure = variables("nest-and-brian2")["result"], Figure((9.5, 2.9), layout="constrained")
        left, right = figure.subplots(1, 2)
        ns.plot.pattern_raster(result, ax=left)
        ns.plot.flow(result, ax=right)
        save_small(figure, "guide-simulators.png")

        variables("reading-the-report")
        photograph(Path(folder, "report.html"))


if __name__ == "__main__":
    main()
