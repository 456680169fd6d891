"""The coupling function and its delay, learned from a few units by marginal likelihood."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.signal import find_peaks

from neurosig.data.arrays import Array, ComplexArray, FloatArray, IntArray
from neurosig.estimators.oscillators import constants
from neurosig.estimators.oscillators.regression import HARMONICS, Equations, Regression

_N_IMPROVEMENTS = 5
_N_NOISE_ROUNDS = 5
_N_TANGENTS = 7
_N_DELAYS = 3
# A residual's covariance with its own step and twice the one before, if all three are alike.
_MOST_SMOOTHING = 3
# Candidates for the variance of the weights, over what the noise lets the strongest mode resolve.
_SPREADS = np.geomspace(0.1, 1e10, 45)


@dataclass(frozen=True, eq=False, kw_only=True)
class CouplingFunction:
    """How units pull each other, under weights that scatter independently about one mean.

    Attributes:
        coefficients: γ per harmonic, of length 1.
        delay: In steps.
        diffusive: The diffusion over the roughness: below 1 with noise of measurement, above after a filter.
        slope: What is left of the Itô term, since the pull undoes some noise within the step.
        evidence: The log of the marginal likelihood.
        mean: The mean weight, in rad/s.
        spread: The variance of the weights, over `noise`.
        noise: The variance of the residuals over that expected from the roughness; at least 1.
        weights: (pilot, mode): the posterior means.
        covariances: (pilot, mode, mode): the posterior covariances, over `noise`.
    """

    coefficients: ComplexArray
    delay: int
    diffusive: float
    slope: float
    evidence: float
    mean: float
    spread: float
    noise: float
    weights: FloatArray
    covariances: FloatArray
    equations: Equations

    @property
    def attraction(self) -> float:
        """Γ′(0), which is positive if a positive weight draws a unit to a neighbour."""
        return float(HARMONICS @ self.coefficients.real)

    @property
    def is_white(self) -> bool:
        """Whether successive residuals are unrelated, as they are not after a filter or with jitter."""
        residuals, (low, high) = self.residuals(), constants.WHITE
        correlation = np.sum(residuals[:, 1:] * residuals[:, :-1]) / (np.sum(residuals**2) + 1e-300)
        return bool(low < correlation < high and self.diffusive > constants.DIFFUSIVE)

    @property
    def is_exact(self) -> bool:
        """Whether next to nothing is left unexplained."""
        return bool(np.sum(self.residuals() ** 2) <= constants.EXACT_FIT * np.sum(self.equations.target**2))

    def residuals(self) -> FloatArray:
        """Return (pilot, step), in units of the noise."""
        return self.equations.target - (self.equations.design @ self.weights[:, :, None])[:, :, 0]


def learn_functions(regression: Regression, seed: int) -> list[CouplingFunction]:
    """Return the function that describes the steps most briefly, and then any rival that blocks may favour.

    Blocks are unknown as yet, and where there is no noise, a slightly bent function makes up for them.
    """
    pilots = np.random.default_rng(seed).permutation(len(regression.modes))[: constants.N_PILOTS]
    learner = _Learner(regression, pilots)
    sine = learner.with_noise_divided(learner.fit(np.equal(HARMONICS, 1).astype(complex), 0, 0.0))
    best = _improved(learner, sine)
    return [best, sine] if best is not sine and sine.is_exact else [best]


def _improved(learner: "_Learner", best: CouplingFunction) -> CouplingFunction:
    """Take the best single harmonic, and change shape and delay while that shortens the description."""
    sines = np.eye(len(HARMONICS), dtype=complex)
    for start in (1j * sines[0], *sines[1:]):
        best = _better(best, learner.fit(start, 0, best.diffusive))
    best = learner.reshaped(best)
    # A delayed difference holds the unit's own past, which passes for a pull unless the noise is white.
    if not best.is_white:
        return best
    for candidate in learner.delay_candidates(best):
        best = _better(best, candidate)
    for change in (1, -1):
        while 0 <= best.delay + change <= learner.longest_delay:
            moved = learner.fit(best.coefficients, best.delay + change, best.diffusive)
            if moved.evidence <= best.evidence:
                break
            best = moved
    return learner.reshaped(best) if best.delay else best


def _better(present: CouplingFunction, other: CouplingFunction) -> CouplingFunction:
    return other if other.evidence > present.evidence + constants.FUNCTION_COST else present


@dataclass(frozen=True)
class _Learner:
    regression: Regression
    pilots: IntArray

    @property
    def longest_delay(self) -> int:
        return min(constants.LONGEST_DELAY, int(self.regression.steps.places.max()) // 10)

    def fit(self, coefficients: ComplexArray, delay: int, diffusive: float) -> CouplingFunction:
        """Fit the mean and spread of the weights, and the noise."""
        equations = self.regression.equations(self.pilots, coefficients, delay)
        sizes, axes = np.linalg.eigh(equations.gram())
        sizes = np.maximum(sizes, 0)
        moments, ito = (np.einsum("um,umk->uk", each, axes) for each in (equations.moments(), equations.ito))
        uniform, n_values = self.regression.modes.sum(axis=0) @ axes, equations.target.size
        spreads = _SPREADS / max(float(np.median(sizes[:, -1])), 1e-12)
        kept = 1 / (1 + spreads[:, None, None] * sizes)
        length, volume = np.tensordot(kept, sizes * uniform**2) + 1e-12, np.log(kept).sum(axis=(1, 2))
        # Steps cannot show a total pull that relaxes within them; with few, the Jacobian would reward one.
        fastest = 2 / (np.median(self.regression.steps.durations) * (HARMONICS @ np.abs(coefficients)))
        widest = fastest**2 / len(self.regression.modes)
        # A step's Jacobian is 1 + `relaxation`. Its logarithm is replaced by the tangent at the solution.
        slope = relaxation = 1.0
        for _ in range(_N_TANGENTS):
            slope = np.sqrt(slope / (1 + relaxation))
            pulled = moments + diffusive * slope * ito
            along = np.tensordot(kept, pulled * uniform)
            errors = np.sum(equations.target**2) - spreads * np.tensordot(kept, pulled**2) - along**2 / length
            noises = np.maximum(errors / n_values, max(diffusive, 1))
            evidence = (volume - errors / noises - n_values * np.log(noises)) / 2
            best = int(np.argmax(np.where(spreads * noises <= widest, evidence, -np.inf)))
            mean, spread, noise = float(along[best] / length[best]), float(spreads[best]), float(noises[best])
            weights = kept[best] * (mean * uniform + spread * pulled)
            relaxation = max(float(np.sum(weights * ito)) / n_values, 0)
        bend = diffusive * n_values * (np.log1p(relaxation) - slope * relaxation) / noise
        return CouplingFunction(
            coefficients=coefficients,
            delay=delay,
            diffusive=diffusive,
            slope=float(slope),
            evidence=float(evidence[best] + bend),
            mean=mean,
            spread=spread,
            noise=noise,
            weights=np.einsum("umk,uk->um", axes, weights),
            covariances=(axes * (spread * kept[best])[:, None]) @ axes.transpose(0, 2, 1),
            equations=equations,
        )

    def with_noise_divided(self, found: CouplingFunction) -> CouplingFunction:
        """Find how much of the roughness is diffusion: an error of measurement is undone in the next step."""
        steps, scale = self.regression.steps, self.regression.scale[self.pilots]
        before = steps.earlier(1)
        follows = before < np.arange(len(steps))
        expected = np.sum(scale**2 * steps.durations * self.regression.diffusion[self.pilots, None] * follows)
        target = found.equations.target
        moves = (target + 2 * target[:, before] * scale / scale[:, before]) * follows
        for _ in range(_N_NOISE_ROUNDS):
            measured = np.sum(found.residuals() * moves) / max(expected * found.slope, 1e-12)
            share = float(np.clip(measured, 0, max(_MOST_SMOOTHING * np.mean(found.residuals() ** 2), 1)))
            if abs(share - found.diffusive) < 0.03 * max(share, 1):
                break
            found = self.fit(found.coefficients, found.delay, share)
        return found

    def reshaped(self, found: CouplingFunction) -> CouplingFunction:
        """Improve the coefficients by Gauss–Newton steps on the marginal likelihood."""
        for _ in range(_N_IMPROVEMENTS):
            move, promised = self._newton_step(found)
            if promised < constants.FUNCTION_COST:
                break
            coefficients = found.coefficients + move
            moved = self.fit(coefficients / np.linalg.norm(coefficients), found.delay, found.diffusive)
            if _better(found, moved) is found:
                break
            found = moved
        return found

    def delay_candidates(self, found: CouplingFunction) -> Iterator[CouplingFunction]:
        """Fit the delays at which the population's field explains most of what `found` leaves."""
        steps, which = self.regression.steps, int(np.argmax(np.abs(found.coefficients)))
        if not len(delays := np.arange(1, self.longest_delay + 1)):
            return
        others = self.regression.others(self.pilots, HARMONICS[which])
        pulls = np.stack([others[steps.earlier(int(delay))] for delay in delays], axis=2)
        pulls *= self.regression.receivers(self.pilots)[:, :, which, None]
        gradient, curvature = self._scores(found, pulls, HARMONICS[which])
        pairs = np.arange(len(gradient)).reshape(2, -1).T
        curvatures = curvature[pairs[:, :, None], pairs[:, None]] + 1e-9 * np.eye(2)
        moves = np.linalg.solve(curvatures, gradient[pairs, None])[:, :, 0]
        gains = np.sum(moves * gradient[pairs], axis=1) / 2
        peaks = find_peaks(np.r_[0, gains, 0], height=constants.FUNCTION_COST)[0] - 1
        for peak in peaks[np.argsort(-gains[peaks])[:_N_DELAYS]]:
            start = np.exp(1j * np.arctan2(*moves[peak, ::-1])) * (np.arange(len(HARMONICS)) == which)
            yield self.reshaped(self.fit(start, int(delays[peak]), found.diffusive))

    def _newton_step(self, found: CouplingFunction) -> tuple[ComplexArray, float]:
        receivers, fields = self.regression.receivers(self.pilots), self.regression.fields(found.delay)
        pulls = receivers * (fields @ found.weights.T).transpose(0, 2, 1)
        gradient, curvature = self._scores(found, pulls, HARMONICS)
        uncertain = (found.equations.design @ found.covariances).transpose(1, 0, 2)
        gradient -= _by_coefficient(np.sum(receivers * (uncertain @ fields.transpose(0, 2, 1)), axis=(0, 1)))
        # The length of γ is the weights' business.
        present = np.r_[found.coefficients.real, found.coefficients.imag]
        across = np.eye(len(present)) - np.outer(present, present)
        damped = across @ curvature @ across + constants.FUNCTION_COST * np.eye(len(present))
        move = np.linalg.solve(damped, across @ gradient)
        return move[: len(HARMONICS)] + 1j * move[len(HARMONICS) :], float(move @ gradient / 2)

    def _scores(
        self, found: CouplingFunction, pulls: ComplexArray, harmonics: IntArray
    ) -> tuple[FloatArray, FloatArray]:
        """Return the gradient and curvature of the likelihood in c, for further terms Im(c·pulls).

        `pulls` is (step, pilot, term). The real parts of c come first, and the weights are free to adapt.
        """
        terms = self.regression.centred(_by_coefficient(pulls).transpose(1, 0, 2).copy(), self.pilots)
        ito: Array = np.tensordot(self.regression.ito_weights(self.pilots), pulls) * 1j * harmonics
        gradient: Array = np.tensordot(
            found.residuals(), terms
        ) + found.diffusive * found.slope * _by_coefficient(ito)
        shared = found.equations.design.transpose(0, 2, 1) @ terms
        curvature = terms.transpose(0, 2, 1) @ terms - shared.transpose(0, 2, 1) @ found.covariances @ shared
        return gradient / found.noise, curvature.sum(axis=0) / found.noise


def _by_coefficient(values: ComplexArray) -> FloatArray:
    return np.concatenate([values.imag, values.real], axis=-1)
