"""Every number that steers the phase estimator. docs/consensus-phases.md gives the reasons."""

# Steps
FEWEST_SAMPLES = 8
MOST_STEPS = 6000  # Longer recordings are averaged down to this.
FEWEST_STEPS = 240  # No longer step is tried that would leave fewer.
STEP_RATIO = 3  # From one step tried to the next.
GROWTH = 0.125  # Steps, and the stretches dealt to the halves, last up to this share of the time elapsed.
MODEL_ERROR = 0.01  # No step is trusted beyond this share of a typical one.
PRECISION = 1e-5  # Nor beyond this many radians.
CALM = 0.25  # The share of the time that shows the noise alone.
ROUGH = 3.0  # A moment this many times rougher than that holds a kick or a fast transient.
WHITE = (-0.2, 0.35)  # No longer step is tried if successive residuals correlate within these bounds,
DIFFUSIVE = 0.5  # and this share of the noise is diffusion,
EXACT_FIT = 0.05  # or if the fit leaves less than this share of the variance.

# The fit
N_HARMONICS = 3
LONGEST_DELAY = 50  # Steps, and at most a tenth of the longest window.
N_PILOTS = 16  # Units from which the coupling function is learned.
FUNCTION_COST = 10.0  # Nats that a change to the coupling function must save.
MOST_ENTRIES = 1.2e7  # Of all units' precision matrices; beyond it, senders are reduced to their main modes.
FEWEST_MODES = 48

# Communities
SMALLEST_COMMUNITY = 3
LEAST_CONTRAST = 1.25  # Coupling within a community over that with any other.
BORDER_CHARGE = 3.0  # Per nat that a border falls short; about the scatter within blocks over that overall.
PULL_COST = 1.0  # Nats per member that a community's own pull must save; free diffusion mimics up to 0.75.
LEVEL_CONTRAST = 2.0  # Coupling within a coarser level's groups over that between them.
GAP_P_VALUE = 1e-4  # For a gap between groups that are merely in phase.
RIGID = 0.1  # Radians that members must move against each other to show their coupling.
IN_PHASE = 0.1  # The mean of 1 − cos to its own phase, for a group in phase.
SPREADING = 1.5  # Its growth in the second half of the time; free diffusion gives 2.3, and drift more.
SURE = 3.0  # Standard errors.

# The verdict "clear" needs all three.
CLEAR_STABILITY = 0.8
CLEAR_CONFIDENCE = 0.97
CLEAR_EXPLAINED = 0.8

# Raw signals
RHYTHM_POWER = 0.5  # Share of a signal's variance that must lie in the shared band.
RHYTHMIC_UNITS = 0.8  # Share of the signals for which that must hold.
FEWEST_CYCLES = 50
