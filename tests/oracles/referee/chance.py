"""The chance of a crack at one point, by drawing the uncertain inputs.

A part cracks if D(s, z, f) ≥ t. Here s, z and f are its factors on the dynamic stress, the damping and the
frequencies, and t is its critical damage over the factors that multiply damage. All are lognormal. The response is
integrated and counted again on a grid of z and f. Between its nodes it is the s at which D = t that is interpolated,
since that stays smooth at a limit, where D does not.

The randomness of the load is left out: it is a few per cent in events of hours.
"""

import numpy as np
from scipy.interpolate import RegularGridInterpolator

from tests.oracles.referee import counting, curve, response, signals

PARTS = 200_000
REACH = 3.2  # Of the grids, in standard deviations.
RECORD_PARTS = 20
MOST_DRAWS = 10


def log_deviation(cov):
    return np.sqrt(np.log1p(cov**2))


def has_scatter(case):
    return bool(case.uncertainty) or threshold_deviation(case.material) > 0


def threshold_deviation(material):
    """The deviation of ln t from the curve and the critical damage."""
    return np.log(10) * np.hypot(material.get("life_log_deviation", 0), curve.critical_damage(material)[1])


def cov_of_parts(damages, samples, length):
    parts = np.bincount(samples * RECORD_PARTS // length, damages, RECORD_PARTS)
    return parts.std(ddof=1) / parts.mean() / np.sqrt(RECORD_PARTS)


def record_cov(case, found):
    """The standard error of the records' parts. Above k = 4 it is at least 0.75 (k/3)^1.8 times that at k = 3."""
    slope, variance = case.material["slope"], 0.0
    for event, motion, (cycles, tops, _) in zip(case.events, found.place.motions, found.trial.counts):
        damages, length = cycles.damages(case.material), motion.coordinates.shape[1]
        if not signals.is_record(event) or not damages.any():
            continue
        cov = cov_of_parts(damages, tops, length)
        if slope > 4:
            cov = max(cov, 0.75 * (slope / 3) ** 1.8 * cov_of_parts(cycles.count * cycles.amplitude**3, tops, length))
        variance += (cov * damages.sum() / found.damage) ** 2
    return np.sqrt(variance)


def grid(deviation, step):
    """Logarithms of a factor, at most `step` apart."""
    if deviation == 0:
        return np.zeros(1)
    half = int(np.ceil(REACH * deviation / step - 1e-9))
    return np.linspace(-REACH * deviation, REACH * deviation, 2 * half + 1)


def frequency_step(case, deviation):
    """A tone or a record has features as narrow as a resonance."""
    width = response.damping_ratios(case.model).min()
    if any(signals.tones_of(event) or signals.is_record(event) for event in case.events):
        return min(0.8 * deviation, 0.4 * width)
    return 0.8 * deviation


class Population:
    """Many parts, each with its own inputs."""

    def __init__(self, case, found):
        self.case, self.found = case, found
        deviations = {key: log_deviation(case.uncertainty.get(key, 0)) for key in ("damping", "frequency")}
        on_stress = np.hypot(*(log_deviation(case.uncertainty.get(key, 0)) for key in ("stress", "load")))
        on_threshold = np.hypot(threshold_deviation(case.material), log_deviation(record_cov(case, found)))
        scales = np.array([deviations["damping"], deviations["frequency"], on_threshold, on_stress])
        drawn = np.random.default_rng(0).normal(size=(PARTS, 4)) * scales
        self.inputs, self.log_stress = drawn[:, :3], drawn[:, 3]
        self.axes = [
            grid(deviations["damping"], 0.8 * deviations["damping"]),
            grid(deviations["frequency"], frequency_step(case, deviations["frequency"])),
            grid(on_threshold, 0.8 * on_threshold),
        ]
        self.draws = int(np.clip(np.ceil((found.spread / 0.025) ** 2), 1, MOST_DRAWS))
        self.counts = [[self.count(damping, frequency) for frequency in self.axes[1]] for damping in self.axes[0]]

    @property
    def error(self):
        """The relative standard error of the damage behind the chance."""
        if len(self.axes[0]) == len(self.axes[1]) == 1:
            return self.found.error
        return max(self.found.error, self.found.spread / np.sqrt(2 * self.draws))

    def count(self, log_damping, log_frequency):
        """The cycles along the nominal direction."""
        if abs(log_damping) + abs(log_frequency) < 1e-12:
            return self.found.cycles.binned()
        parts = []
        for number, event in enumerate(self.case.events):
            draws = self.draws if signals.varies(event) else 1
            for draw in range(draws):
                motion = self.case.motion(number, draw, np.exp(log_damping), np.exp(log_frequency))
                parts.append(self.found.trial.direction.count(motion)[0].times(1 / draws))
        return counting.joined(parts).binned()

    def margins(self, duty_cycles=1.0):
        """For each part, the logarithm of the further factor on stress with which it cracks in this time."""
        material = self.case.material
        thresholds = curve.critical_damage(material)[0] * np.exp(self.axes[2]) / duty_cycles
        table = np.log([[cycles.scale_for(material, thresholds) for cycles in row] for row in self.counts])
        used = [i for i, axis in enumerate(self.axes) if len(axis) > 1]
        if not used:
            return table.item() - self.log_stress
        axes = [self.axes[i] for i in used]
        needed = RegularGridInterpolator(axes, table.squeeze(), bounds_error=False, fill_value=None)
        return needed(self.inputs[:, used]) - self.log_stress

    def chance(self, duty_cycles=1.0):
        return np.mean(self.margins(duty_cycles) <= 0)

    def scale_for(self, chance, duty_cycles):
        """The factor on the dynamic stress with which this share of the parts cracks in this time."""
        return np.exp(np.quantile(self.margins(duty_cycles), chance))
