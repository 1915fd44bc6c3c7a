"""How sure the answer is at the hot spots: the budget of its scatter, and what another damping or frequency does."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from fepost.job.engine.chances import Duty
from fepost.job.review.timeline import time_of
from fepost.job.setup.plan import Chunk, Plan
from fepost.model.common.arrays import Array
from fepost.processing.scatter.sources import Variation

# Half the damping, then frequencies from 5 % lower to 5 % higher: a tone or a step may lie between.
WHAT_IF = [Variation(), Variation(damping=0.5), *(Variation(factor) for factor in (0.95, 0.975, 1.025, 1.05))]
_RANGE = (0.025, 0.5, 0.975)


@dataclass(frozen=True)
class Certainty:
    """At one place. `budget` holds each source's share of the variance of log damage.

    `lives` are the times by which a crack has the chance of 2.5, 50 and 97.5 %, and `event` is the one in
    which the second falls. `chance_with` gives the chance of failure if the damage were so many times higher.
    """

    budget: dict[str, float]
    lives: list[float]
    event: int
    chance_with: Callable[[float], Array]


def certainty_at(plan: Plan, site: int, material: int) -> Certainty:
    points = Chunk(np.array([site]), material).points(plan, bands=plan.scatter is not None)
    with np.errstate(over="ignore"):
        duty = Duty.of(plan, points)
        results = duty.results
        sources = duty.sources()
        variances = {name: float(np.squeeze(variance)) for name, variance in duty.budget().items()}
        damages, durations = np.array([own.damage for own in results]), np.array([own.duration for own in results])
        if not damages.any():  # The parts that crack have some damage.
            damages = durations[:, None]
        times = [time_of(sources.repeats_until(chance), damages, durations) for chance in _RANGE]
    present = sorted((name for name in variances if variances[name] > 0), key=lambda name: -variances[name])
    budget = {name: variances[name] / sum(variances.values()) for name in present}
    return Certainty(budget, [float(time[0]) for time, _ in times], int(times[1][1][0]), sources.probability)


def what_if(damages: Array) -> dict[str, float]:
    """From the damage under each of WHAT_IF."""
    nominal, half_damping, *by_frequency = damages
    return {
        "half_damping": half_damping,
        "frequency_low": by_frequency[0],
        "frequency_high": by_frequency[-1],
        "frequency_worst": max(nominal, *by_frequency),
    }
