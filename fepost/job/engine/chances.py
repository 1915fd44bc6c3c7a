"""From the events' results at a chunk of points to all their sources of scatter."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fepost.job.engine.stages import EventResult, run_stages
from fepost.job.setup.plan import Plan
from fepost.job.setup.points import Points
from fepost.model.common.arrays import Array, ratio
from fepost.model.common.cached import cached_property
from fepost.model.material.properties import Material
from fepost.processing.scatter.mixture import curved_mixture, node_means, within_nodes
from fepost.processing.scatter.sources import TAIL, Mixture, Sources

_SMALL_STEP = 0.1  # In the logarithm of stress, over which the curve's slope is taken if no stress is uncertain.


@dataclass(frozen=True)
class Duty:
    """Some events that act one after another. `groups` has one number for those that rest on one record."""

    results: Sequence[EventResult]
    groups: Sequence[int]
    plan: Plan
    material: Material

    @classmethod
    def of(cls, plan: Plan, points: Points) -> "Duty":
        """All events of the plan."""
        return cls(
            [run_stages(plan, event, points) for event in plan.events], plan.record_groups, plan, points.material
        )

    @cached_property
    def damage(self) -> Array:
        return np.sum([result.damage for result in self.results], axis=0)

    @property
    def is_power_law(self) -> bool:
        return all(result.by_factor.is_power_law for result in self.results)

    def damage_at(self, factor: Array) -> Array:
        """Under a factor on the dynamic loads."""
        return np.sum([result.by_factor.at(factor) for result in self.results], axis=0)

    @cached_property
    def _shares(self) -> Array:
        """(events, sites): each event's part of the damage, and zero where that is infinite."""
        damages = np.array([result.damage for result in self.results])
        return ratio(damages, np.where(np.isfinite(self.damage), self.damage, 0))

    @cached_property
    def cov(self) -> Array:
        """Of the load's randomness, which is new in each event."""
        return self._added([result.cov for result in self.results], range(len(self.results)))

    @cached_property
    def record_cov(self) -> Array:
        """A record errs alike in every event that uses it."""
        return self._added([result.record_cov for result in self.results], self.groups)

    def _added(self, covs: Sequence[Array | None], groups: Sequence[int]) -> Array:
        """The CoV of the sum of the events' damages, whose groups scatter independently."""
        errors = dict.fromkeys(groups, np.zeros(len(self.damage)))
        for group, share, cov in zip(groups, self._shares, covs):
            if cov is not None:
                errors[group] = errors[group] + share * cov
        return np.linalg.norm(list(errors.values()), axis=0)

    @cached_property
    def _factors(self) -> dict[str, Array | float]:
        """The variances of the logarithms of those that multiply damage."""
        return {
            "record": np.log1p(self.record_cov**2),
            "material": (self.material.life_log_deviation * np.log(10)) ** 2,
        }

    def sources(self) -> Sources:
        uncertainty, cov = self.plan.uncertainty, self.cov
        if uncertainty is None or self.is_power_law:
            mixture = self._straight_mixture()
        else:
            slope = self.material.curve.slope
            mixture = curved_mixture([result.course for result in self.results], uncertainty)
            # Few cycles pass a limit at the nominal stress. Many more do in the parts that fail, and scatter less.
            cov = cov * np.exp(np.minimum(slope - self._slope, 0) * self._step / 2)
        critical, distribution = self.material.critical_damage, self.plan.damage_distribution
        return Sources(mixture, cov, critical, distribution, sum(self._factors.values()))

    def budget(self) -> dict[str, Array | float]:
        """The variance of log damage from each source, through the curve's local slope."""
        budget = {
            "randomness": np.log1p(self.cov**2),
            "critical_damage": (self.material.critical_damage.log_deviation * np.log(10)) ** 2,
            **self._factors,
        }
        uncertainty = self.plan.uncertainty
        if uncertainty is None:
            return budget
        weights, (shifts, by_damping) = uncertainty.nodes[1], self._by_node()
        return budget | {
            "stress": (self._slope * uncertainty.stress) ** 2,
            "load": (self._slope * uncertainty.load) ** 2,
            "damping": weights @ by_damping,
            "frequency": weights @ ((shifts - weights @ shifts) ** 2 + within_nodes(shifts)),
        }

    @property
    def _step(self) -> float:
        uncertainty = self.plan.uncertainty
        return TAIL * uncertainty.on_stress if uncertainty and uncertainty.on_stress else _SMALL_STEP

    @cached_property
    def _slope(self) -> Array:
        """Of log damage over log stress, towards more damage. Where there is none, that of the curve's line."""
        slope = np.full(len(self.damage), float(self.material.curve.slope))
        if self.is_power_law:
            return slope
        raised = self.damage_at(np.full(len(slope), np.exp(self._step)))
        gain = ratio(raised, np.where(np.isfinite(raised), self.damage, 0))
        return np.where(gain > 0, np.log(np.clip(gain, 1e-100, 1e100)) / self._step, slope)

    def _by_node(self) -> tuple[Array, Array]:
        """(nodes, sites): the change of log damage at each node of frequency, and its variance from damping there."""
        uncertainty = self.plan.uncertainty
        if uncertainty is None or not uncertainty.variations:
            return np.zeros((1, len(self.damage))), np.zeros((1, len(self.damage)))
        changes = np.zeros((len(uncertainty.variations) - 1, len(self.damage)))
        for share, result in zip(self._shares, self.results):
            if result.shifts is not None:
                slope = self.material.curve.slope if result.by_factor.is_power_law else self._slope
                logs = np.minimum(result.shifts.rate + slope * result.shifts.stress, 200)
                changes += np.where(self.damage > 0, share, 1 / len(self.results)) * np.expm1(logs)
        logs = np.log(np.clip(1 + changes, 1e-30, 1e30)).reshape(-1, len(uncertainty.nodes[0]), len(self.damage))
        by_damping = (logs[1:].max(axis=0) - logs[0]) / TAIL if len(logs) > 1 else 0 * logs[0]
        return node_means(logs[0]), by_damping**2

    def _straight_mixture(self) -> Mixture:
        uncertainty, (shifts, by_damping) = self.plan.uncertainty, self._by_node()
        if uncertainty is None:
            return Mixture(self.damage, np.ones(1), shifts, by_damping)
        variances = (self._slope * uncertainty.on_stress) ** 2 + by_damping + within_nodes(shifts)
        return Mixture(self.damage, uncertainty.nodes[1], shifts, variances)
