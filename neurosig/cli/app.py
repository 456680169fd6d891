"""The `neurosig` command and its subcommands.

Each subcommand imports what it needs when it runs, so that `--help` is instant.
"""

from typing import Annotated

import typer

import neurosig
from neurosig.cli.analyze import analyze
from neurosig.cli.batch import batch
from neurosig.cli.console import say
from neurosig.cli.coupling import coupling
from neurosig.cli.demo import demo
from neurosig.cli.export import export
from neurosig.cli.fetch import fetch
from neurosig.cli.info import info
from neurosig.cli.simulate import simulate
from neurosig.cli.spectrum import spectrum
from neurosig.cli.track import track

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)


def _show_version(requested: bool) -> None:
    if requested:
        say(f"neurosig {neurosig.__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Find which units belong together, who leads whom, and how sure one can be."""


for _command in (demo, info, analyze, track, batch, simulate, fetch, export, coupling, spectrum):
    # Without its own short help, the list of commands cuts each line off.
    app.command(short_help=(_command.__doc__ or "").partition("\n")[0])(_command)


def main() -> None:
    """Run the command line."""
    app(prog_name="neurosig")
