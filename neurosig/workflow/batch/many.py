"""Many sources to one folder each, on a Dask cluster."""

import inspect
import os
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import CancelledError
from pathlib import Path
from typing import Any

import pandas as pd

import neurosig
from neurosig.analysis.pipeline import analyze
from neurosig.data import InputError, NeurosigError
from neurosig.data.atomic import PathLike
from neurosig.data.filters import parse_filter
from neurosig.data.notes import counted, warn
from neurosig.data.progress import announce, tracked
from neurosig.data.windows import as_window
from neurosig.estimators.options import Options
from neurosig.io import manifests
from neurosig.io.csv_output import write_csv
from neurosig.io.options import Options as LoadOptions
from neurosig.models.registry import plain
from neurosig.signature.drift import N_BLOCKS
from neurosig.workflow.analyze import listed, require_known
from neurosig.workflow.batch.cluster import connected, require_cluster_options
from neurosig.workflow.batch.cluster_blocks import blocks_on
from neurosig.workflow.batch.fingerprints import digest, files_digest, source_digest
from neurosig.workflow.batch.grid import Simulation
from neurosig.workflow.batch.jobs import PENDING, Job, Outcome, earlier_outcome, failure, run_job
from neurosig.workflow.batch.records import TABLE_FILE, claim_folders

_COUNTS = ("n_units", "n_assigned", "n_communities", "n_community_leads")
_MEASURES = ("stability", "tau", "agreement", "seconds")
_WORKER_DIED = (
    "Every worker that took this source died, most likely for lack of memory. "
    "Use fewer workers or larger ones, or run `neurosig analyze` on it alone."
)


def analyze_many(
    sources: Iterable[PathLike | Simulation],
    out: PathLike,
    *,
    scheduler: Any = None,
    workers: int | None = None,
    **options: Any,
) -> pd.DataFrame:
    """Analyse each source into its own folder in `out`, and return the table saved as `summary.csv`.

    A source is skipped if its results are there and its input, the settings and neurosig's version are
    unchanged. One that fails stops no other: its `status` is `"failed"`, and `error` says why. A single
    source is analysed in this process, with its blocks of time spread over the workers.

    Args:
        sources: Paths, names of public data sets, or the runs of `simulation_grid`.
        out: The folder to write to.
        scheduler: The address of a Dask scheduler, or a cluster or client, whose workers see the same
            files as this process. By default, a local cluster is started.
        workers: The size of the local cluster; by default, one worker per core.
        options: Those of `load` and `analyze`, for every source.

    Returns:
        A row per source, with its `status`.

    Raises:
        InputError: If an option is wrong for all sources, or an input would be overwritten.
    """
    require_cluster_options(scheduler, workers)
    out, options = Path(_absolute(out)), _checked(options)
    distinct = _distinct(sources, out)
    if str(out / TABLE_FILE) in [
        name
        for name in (*distinct, options.get("events"), *options.get("covariates", ()))
        if isinstance(name, str)
    ]:
        raise InputError(f"{out / TABLE_FILE} is an input, and would be overwritten. Choose another folder.")
    settings = _settings_digest(options)
    try:
        folders = claim_folders(distinct, out)
    except OSError as error:
        raise InputError(f"Cannot write to {out}: {error.strerror}. Choose a writable folder.") from error

    outcomes: dict[Path, Outcome] = {folder: {"status": PENDING} for folder in folders}
    jobs = []
    for source, folder in tracked(list(zip(distinct, folders, strict=True)), "Looking for changes"):
        try:
            version = neurosig.__version__
            fingerprint = digest([source_digest(source, out), settings, version])
            job = Job(source=source, folder=folder, options=options, fingerprint=fingerprint, version=version)
            if earlier := earlier_outcome(job):
                outcomes[folder] = earlier
            else:
                jobs.append(job)
        except (OSError, NeurosigError) as error:
            outcomes[folder] = failure(error)
    try:
        for job, outcome in _run(jobs, scheduler, workers, is_single=len(distinct) == 1):
            outcomes[job.folder] = outcome
    finally:
        table = _table(distinct, outcomes)
        write_csv(table, out / TABLE_FILE)
    return table


def _run(
    jobs: Sequence[Job], scheduler: Any, workers: int | None, *, is_single: bool
) -> Iterator[tuple[Job, Outcome]]:
    if not jobs:
        return
    with connected(scheduler, workers, N_BLOCKS if is_single else len(jobs)) as client:
        if is_single:
            with blocks_on(client):
                outcome = run_job(jobs[0])
            yield jobs[0], outcome
            return
        suspects, n_finished = [], 0
        announce(f"Analysing {counted(len(jobs), 'source')}")
        for job, finished in _on_workers(client, jobs):
            if finished is None:
                suspects.append(job)
                continue
            n_finished += 1
            announce(f"Analysed {n_finished:,} of {len(jobs):,}", n_finished / len(jobs))
            yield job, finished
        # Dask blames every job that waited at a dying worker, so each gets another turn alone.
        for job in suspects:
            [(_, finished)] = _on_workers(client, [job])
            yield job, finished or failure(InputError(_WORKER_DIED))


def _on_workers(client: Any, jobs: Sequence[Job]) -> Iterator[tuple[Job, Outcome | None]]:
    """Yield jobs as they end, with `None` for those whose workers kept dying."""
    from distributed import KilledWorker, as_completed

    futures = {client.submit(run_job, job, pure=False): job for job in jobs}
    try:
        for future in as_completed(futures, loop=client.loop):
            try:
                outcome = future.result()
            except KilledWorker:
                outcome = None
            except (CancelledError, OSError):
                outcome = failure(InputError("The scheduler was lost. Run the batch again to resume."))
            except Exception as error:
                outcome = failure(error)
            yield futures[future], outcome
            future.release()
    finally:
        for future in futures:
            future.release()


def _absolute(path: PathLike) -> str:
    """Workers have their own working folder. A link keeps its name, which becomes that of its results."""
    given = Path(path).expanduser()
    if given.name in ("", ".."):
        return os.path.realpath(given)
    return str(Path(os.path.realpath(given.parent), given.name))


def _distinct(sources: Any, out: Path) -> list[str | Simulation]:
    given = list(sources) if isinstance(sources, Iterable) and not isinstance(sources, str) else [sources]
    found: dict[str, str | Simulation] = {}
    for source in given:
        if not isinstance(source, str | os.PathLike | Simulation):
            raise InputError(
                f"A batch takes paths, names of data sets and simulation grids; got {type(source).__name__}. "
                "Write it to a file with neurosig.save, or pass it to analyze."
            )
        if source == "":
            raise InputError("A source is empty text. Give the path of a file or a folder.")
        if not isinstance(source, Simulation):
            source = os.fspath(source) if manifests.is_data_set(source) else _absolute(source)
        found.setdefault(str(source), source)
    if repeats := len(given) - len(found):
        warn("repeated_sources", f"Passed over {counted(repeats, 'repeated source')}.", repeats)
    if found.pop(str(out), None):
        warn("output_as_source", f"Passed over {out}, which is the output folder.", 1)
    if not found:
        raise InputError("There is nothing to analyse. Give at least one source, or a model to simulate.")
    return list(found.values())


def _checked(options: dict[str, Any]) -> dict[str, Any]:
    """Refuse once what would fail for every source."""
    options = require_known(options)
    settings = _with_defaults(options)
    Options(**{name: settings[name] for name in inspect.signature(Options).parameters})
    LoadOptions(**options)
    if "window" in options:
        as_window(options["window"])
    if isinstance(options.get("trials"), str):
        parse_filter(options["trials"])
    if isinstance(events := options.get("events"), str | os.PathLike):
        options["events"] = _absolute(events)
        if not os.path.isfile(options["events"]):  # noqa: PTH113 (never raises)
            raise InputError(f"There is no file of events {os.fspath(events)!r}. Check the path.")
    if "covariates" in options:
        names = listed(options["covariates"])
        if isinstance(options["covariates"], dict) or not all(
            isinstance(name, str | os.PathLike) for name in names
        ):
            raise InputError("In a batch, covariates are names that every source has, or files. Give those.")
        options["covariates"] = [_absolute(name) if _is_file(name) else os.fspath(name) for name in names]
    return options


def _is_file(name: str | os.PathLike[str]) -> bool:
    return os.path.isfile(Path(name).expanduser())  # noqa: PTH113 (never raises)


def _with_defaults(options: dict[str, Any]) -> dict[str, Any]:
    return {**(analyze.__kwdefaults__ or {}), **options}


def _settings_digest(options: dict[str, Any]) -> str:
    settings = _with_defaults(options)
    if isinstance(settings.get("events"), str):
        settings["events"] = files_digest([Path(settings["events"])])
    settings["covariates"] = [
        files_digest([Path(name)]) if _is_file(name) else name for name in settings["covariates"] or ()
    ]
    return digest(settings)


def _table(sources: Sequence[str | Simulation], outcomes: dict[Path, Outcome]) -> pd.DataFrame:
    rows = [
        {"source": str(source), "folder": folder.name, **outcome}
        for source, (folder, outcome) in zip(sources, outcomes.items(), strict=True)
    ]
    table = pd.DataFrame(rows, columns=["source", "folder", "status", *_COUNTS, *_MEASURES, "notes", "error"])
    table = table.astype(dict.fromkeys(_COUNTS, "Int64") | dict.fromkeys(_MEASURES, float))
    for column in ("notes", "error"):
        table[column] = [row.get(column, "") for row in rows]
    grid = [
        {"model": source.model, "preset": source.preset, "seed": source.seed, **plain(source.parameters)}
        if isinstance(source, Simulation)
        else {}
        for source in sources
    ]
    renamed = {name: f"{name}_parameter" for name in table}
    return table.join(pd.DataFrame(grid, dtype=object).rename(columns=renamed))
