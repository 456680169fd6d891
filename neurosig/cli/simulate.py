"""`neurosig simulate`."""

from typing import Annotated

import typer

from neurosig.cli.console import say, working


def simulate(
    model: Annotated[
        str | None, typer.Argument(metavar="[MODEL]", help="Leave it out to list models and presets.")
    ] = None,
    out: Annotated[
        str | None, typer.Option("--out", metavar="FILE", help="Where to save the run: .h5 or .nwb.")
    ] = None,
    preset: Annotated[
        str | None, typer.Option("--preset", metavar="NAME", help="By default, the model's first.")
    ] = None,
    seed: Annotated[int, typer.Option("--seed", metavar="N", help="The same seed gives the same run.")] = 0,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="KEY=VALUE", help="Change a parameter, such as noise=0.5 or mu=1,2. Repeatable."
        ),
    ] = None,
    connectivity: Annotated[
        str | None,
        typer.Option(
            "--connectivity",
            metavar="FILE",
            help="Your own weights, [receiver, sender]: .npy, .npz, .mat or text.",
        ),
    ] = None,
    parameters: Annotated[
        bool, typer.Option("--parameters", help="List the model's parameters, and do not run it.")
    ] = False,
) -> None:
    """Simulate a model whose communities are known, and save the run."""
    if connectivity is not None:
        settings = [*(settings or ()), f'connectivity="{connectivity}"']
    with working():
        from neurosig.data import InputError
        from neurosig.models import get_model
        from neurosig.workflow.simulate import describe_models, describe_parameters, simulate_to_file

        if model is None:
            if out or preset or settings or parameters:
                raise InputError("No model is named. Run `neurosig simulate` alone to list them.")
            lines = [
                *describe_models(),
                "",
                "Run one:            neurosig simulate MODEL --preset NAME --out run.h5",
                "See its parameters: neurosig simulate MODEL --parameters",
            ]
        elif parameters:
            lines = describe_parameters(model, preset=preset, settings=settings or ())
        elif not out:
            raise InputError("There is nowhere to save the run. Add --out FILE, ending in .h5 or .nwb.")
        else:
            import shlex

            data = simulate_to_file(model, out, preset=preset, seed=seed, settings=settings or ())
            lines = [
                f"Saved {repr(data).strip('<>').partition(': ')[2]} to {out}",
                f"Next: neurosig {get_model(model).command} {shlex.quote(out)} --out results",
            ]
    say("\n".join(lines))
