"""One source of a batch: whether it needs doing, and doing it."""

import math
import shutil
import threading
import time
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from threadpoolctl import threadpool_limits

from neurosig.analysis.result import Result
from neurosig.communities.scores import agreement
from neurosig.data import InputError, NeurosigError, NeurosigWarning
from neurosig.estimators.significance import FALSE_DISCOVERY_RATE
from neurosig.models.registry import simulate
from neurosig.workflow.analyze import OUTPUT_FILES, analyze_to_folder
from neurosig.workflow.batch.cluster import require_version
from neurosig.workflow.batch.fingerprints import files_digest
from neurosig.workflow.batch.grid import Simulation
from neurosig.workflow.batch.records import read_record, record_path, write_record

DONE, UNCHANGED, FAILED, PENDING = "done", "unchanged", "failed", "pending"

Outcome = dict[str, Any]

# Warning filters, thread limits and matplotlib's settings belong to the whole process.
_ONE_AT_A_TIME = threading.Lock()


@dataclass(frozen=True, eq=False, kw_only=True)
class Job:
    """A source, where its results go, and a digest of all that they depend on."""

    source: str | Simulation
    folder: Path
    options: dict[str, Any]
    fingerprint: str
    version: str


def earlier_outcome(job: Job) -> Outcome | None:
    """Return the recorded outcome, if the folder still holds the whole result of this very job."""
    record = read_record(job.folder)
    if record.get("fingerprint") != job.fingerprint or record.get("outputs") != _outputs_digest(job.folder):
        return None
    return {**record.get("findings", {}), "status": UNCHANGED}


def run_job(job: Job) -> Outcome:
    """Analyse the source into its folder. A failure is returned, so that it stops no other job."""
    try:
        require_version(job.version)
        if not record_path(job.folder).is_file():
            raise InputError(
                f"A worker cannot see {job.folder.parent}. Put the sources and the output folder on a file "
                "system that all machines share, under the same path."
            )
        # One thread, so that rounding is the same on any cluster.
        with _ONE_AT_A_TIME, threadpool_limits(1), warnings.catch_warnings():
            warnings.simplefilter("ignore", NeurosigWarning)
            started = time.perf_counter()
            findings = _findings(_analyze(job)) | {"seconds": round(time.perf_counter() - started, 1)}
        outputs = _outputs_digest(job.folder)
        write_record(job.folder, job.source, fingerprint=job.fingerprint, outputs=outputs, findings=findings)
    except Exception as error:
        return failure(error)
    return {**findings, "status": DONE}


def failure(error: BaseException) -> Outcome:
    """Return the outcome of a job that raised `error`."""
    if isinstance(error, MemoryError):
        message = "The machine ran out of memory. Use fewer workers, or select fewer units."
    else:
        message = str(error) if isinstance(error, NeurosigError) else f"{type(error).__name__}: {error}"
    return {"status": FAILED, "error": message}


def _analyze(job: Job) -> Result:
    # A worker that was killed leaves its half-written files behind.
    for leftover in job.folder.glob(".partial-*"):
        shutil.rmtree(leftover, ignore_errors=True)
    source: Any = job.source
    if isinstance(source, Simulation):
        source = simulate(source.model, preset=source.preset, seed=source.seed, **source.parameters)
    return analyze_to_folder(source, job.folder, **job.options)


def _findings(result: Result) -> Outcome:
    truth = result.units.get("true_community")
    return {
        "n_units": len(result.labels),
        "n_assigned": int((result.labels >= 0).sum()),
        "n_communities": result.n_communities,
        "n_community_leads": int((result.flow["q_value"] <= FALSE_DISCOVERY_RATE).sum()),
        "stability": None if math.isnan(result.stability) else float(result.stability),
        "tau": result.tau,
        "agreement": None if truth is None else agreement(result.labels, truth.astype(str).tolist()),
        "notes": " ".join(map(str, result.notes)),
    }


def _outputs_digest(folder: Path) -> str:
    return files_digest(folder / name for name in OUTPUT_FILES)
