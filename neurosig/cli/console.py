"""Printing: findings, notes, errors and progress."""

import re
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

# Control characters in a user's file must not drive the terminal.
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def say(text: str = "", *, error: bool = False) -> None:
    """Print plain text, replacing what the terminal cannot show."""
    stream = sys.stderr if error else sys.stdout
    encoding = stream.encoding or "utf-8"
    print(_CONTROL.sub("?", text).encode(encoding, errors="replace").decode(encoding), file=stream)


@contextmanager
def working(*, show_notes: bool = True) -> Iterator[None]:
    """Run a command's work: show progress on a terminal, notes as lines, and bad input as one message."""
    import typer
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn

    from neurosig.data import NeurosigError, NeurosigWarning
    from neurosig.data.progress import listening

    shown: set[str] = set()

    def show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
        is_note = issubclass(category, NeurosigWarning)
        if str(message) not in shown and (show_notes or not is_note):
            shown.add(str(message))
            say(f"{'Note' if is_note else 'Warning'}: {message}", error=True)

    bar = Progress(
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=sys.stdout.isatty(),
        disable=not sys.stderr.isatty(),
    )
    task = bar.add_task("Starting", total=1.0)

    def show_progress(stage: str, fraction: float) -> None:
        bar.update(task, description=stage, completed=min(fraction, 0.999))

    try:
        with warnings.catch_warnings(), bar, listening(show_progress):
            warnings.simplefilter("always", NeurosigWarning)
            warnings.showwarning = show_warning
            yield
    except NeurosigError as error:
        say(f"Error: {error}", error=True)
        raise typer.Exit(2) from None
    except MemoryError:
        advice = "Select fewer units or a shorter time, or widen the bins if --bin-size was given."
        say(f"Error: the machine ran out of memory. {advice}", error=True)
        raise typer.Exit(2) from None
