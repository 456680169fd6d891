"""The rhythms of the gamma-to-beta network and their communities: `python -m benchmarks.gamma_beta [FILE]`.

With FILE, the run is read from there if it exists, and saved there if not.
"""

import resource
import sys
import time
from pathlib import Path

import numpy as np
from scipy.ndimage import gaussian_filter1d
from scipy.signal import welch

import neurosig as ns
from neurosig.data.arrays import FloatArray
from neurosig.estimators.coherence import coherence_partition

ROLES = ("participating", "suppressed", "inhibitory")


def peak_frequency(recording: ns.Recording, role: str, window: FloatArray) -> float:
    """Return the peak in Hz of the spectrum of one group's rate, smoothed by a Gaussian of 3 ms."""
    spikes = np.concatenate(recording.select(f"role == '{role}'").spike_times)
    rate = gaussian_filter1d(np.histogram(spikes, np.arange(window[0], window[1], 0.001))[0].astype(float), 3)
    frequencies, power = welch(rate, fs=1000, nperseg=min(1000, len(rate)))
    return float(frequencies[np.argmax(power)])


def _network(path: Path | None) -> ns.Recording:
    if path is not None and path.exists():
        recording = ns.load(path)
    else:
        start = time.process_time()
        recording = ns.simulate("gamma-beta", preset="full", seed=0)
        print(f"Simulated in {time.process_time() - start:.0f} s of CPU time.\n")
        if path is not None:
            ns.save(recording, path)
    assert isinstance(recording, ns.Recording)
    return recording


def main() -> None:
    recording = _network(Path(sys.argv[1]) if len(sys.argv) > 1 else None)
    roles = recording.units["role"].to_numpy()
    for epoch in recording.trials.itertuples():
        window = np.array([epoch.start_time, epoch.stop_time])
        fires = np.array([np.ptp(np.searchsorted(train, window)) > 0 for train in recording.spike_times])
        peaks = ", ".join(f"{role} {peak_frequency(recording, role, window):.0f} Hz" for role in ROLES)
        print(f"## {epoch.rhythm}\n\nSpectral peaks: {peaks}. Silent cells: {np.sum(~fires)}.\n")
        for bin_size in (None, {"gamma": 0.002, "beta": 0.005}[epoch.rhythm]):
            start = time.process_time()
            partition, extras = coherence_partition(
                recording, windows=window[None], bin_size=bin_size, seed=0
            )
            print(
                f"Bins of {extras['bin_size']:g} s{' (chosen)' * (bin_size is None)}: modularity "
                f"{extras['modularity']:.3f}, stability {partition.stability:.2f}, "
                f"{time.process_time() - start:.0f} s of CPU time.\n"
            )
            print(f"| Community | {' | '.join(ROLES)} |\n|---|---|---|---|")
            for label in np.unique(partition.labels):
                sizes = " | ".join(
                    str(np.sum((partition.labels == label) & (roles == role))) for role in ROLES
                )
                print(f"| {label} | {sizes} |")
            print()
    print(f"Peak memory: {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20:.2f} GB.")


if __name__ == "__main__":
    main()
