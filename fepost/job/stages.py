"""One event at one chunk of points: statistics, criterion, damage, correction and scatter."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from fepost.job.plan import Event, Plan, Scaled
from fepost.model.arrays import Array
from fepost.model.errors import located
from fepost.model.fields import StressPsd
from fepost.model.material import Material
from fepost.model.tensors import component_slots
from fepost.processing.correction.factors import kurtosis_factor
from fepost.processing.correction.hermite import Hermite
from fepost.processing.correction.moment import moment_factor
from fepost.processing.criteria.forms import criterion_form, equivalent_mean, sign_reference
from fepost.processing.damage.amplitudes import Cycles, damage_rate
from fepost.processing.damage.counting import counted_cycles
from fepost.processing.damage.curve import local_curve
from fepost.processing.damage.margins import expected_extreme
from fepost.processing.damage.methods import METHODS
from fepost.processing.damage.von_mises_peaks import peak_cycles
from fepost.processing.scatter.models import SCOPES
from fepost.processing.statistics.central import EquivalentHistory, equivalent_history
from fepost.processing.statistics.line_stress import LineStress
from fepost.processing.statistics.modal_stress import ModalStress

_ONE = np.ones(1)


@dataclass(frozen=True)
class Chunk:
    """Rising site indices that share one material."""

    sites: Array
    material: int


class Stages:
    """The stages' results. `flags` maps a warning, with {} for its places, to where it holds."""

    def __init__(self, plan: Plan, event: Event, chunk: Chunk, shapes: Array | None) -> None:
        self.plan, self.event, self.sites = plan, event, chunk.sites
        self.material: Material = plan.materials[chunk.material]
        self.flags: dict[str, Array] = {}
        self.missing = np.zeros(len(chunk.sites), bool)
        with located(event.source):
            self.stress = self._statistics(shapes)
        criterion = plan.analysis.criterion
        self.form = criterion_form(criterion, self.stress.matrix, self.material.strength_ratio, self.stress.noise)
        static = self._known(event.mean.take(self.sites)) if isinstance(event.mean, Scaled) else event.mean
        self.mean = None if static is None else equivalent_mean(criterion, self.form, static, len(self.sites))
        self.curve, self.overloaded = local_curve(self.material, self.mean)
        self.spectra = self.stress.spectra(self.form.factor, bands=plan.scatter is not None)
        if isinstance(self.stress, LineStress):
            coarse = self.spectra.powers.max(axis=1) > 0.34 * self.spectra.moment(0)
            self._flag("One PSD line holds over a third of the variance {}: export finer lines.", coarse)

    def _statistics(self, shapes: Array | None) -> ModalStress | LineStress:
        source, history = self.event.spectrum, self.event.history
        if isinstance(source, StressPsd):
            values, slots = (
                self._known(source.rows.take(self.sites)),
                component_slots(source.rows.shape[2], source.order),
            )
            place = f"{source.location} index"
            return LineStress.of(
                source.frequencies, values, slots, self.plan.orders, lambda at: f"{place} {self.sites[at]}"
            )
        assert shapes is not None
        parts = [self._known(shapes), *(self._known(v.take(self.sites))[:, :, None] for v in self.event.vectors)]
        covariance = history.basis @ history.covariance @ history.basis.T if history else None
        return ModalStress(np.concatenate(parts, axis=2) if len(parts) > 1 else parts[0], source, covariance)

    def _known(self, values: Array) -> Array:
        """Note the sites that are NaN throughout, and compute them as zero."""
        absent = np.isnan(values[(slice(None),) + (0,) * (values.ndim - 1)])
        if not absent.any():
            return values
        absent[absent] = np.isnan(values[absent]).reshape(absent.sum(), -1).all(axis=1)
        self.missing |= absent
        values = values.copy()
        values[absent] = 0
        return values

    def _flag(self, message: str, where: Array | bool) -> None:
        if np.any(where):
            self.flags[message] = where & (self.spectra.rms > 0)

    @cached_property
    def equivalent(self) -> EquivalentHistory | None:
        if self.event.history is None or not isinstance(self.stress, ModalStress):
            return None
        shapes, stressed = self.stress.shapes, self.spectra.rms > 0
        reference = sign_reference(self.plan.analysis.criterion) @ shapes
        return equivalent_history(self.event.history, self.form.factor @ shapes * stressed[:, None, None], reference)

    @cached_property
    def shape(self) -> tuple[Array, Array] | None:
        """Skewness and kurtosis, where they are known."""
        if self.equivalent:
            return self.equivalent.skewness, self.equivalent.kurtosis
        return self.event.shape and (self.event.shape[0] * _ONE, self.event.shape[1] * _ONE)

    @cached_property
    def hermite(self) -> Hermite | None:
        if self.shape is None:
            return None
        hermite = Hermite.of(*self.shape)
        message = "No Hermite cubic reaches the skewness and kurtosis {}: the nearest pair is used for scatter"
        self._flag(f"{message}, peak stress and the 'hermite' factor.", ~hermite.reached)
        return hermite

    def cycles(self, method: str) -> list[Cycles]:
        """The amplitude distribution by this method."""
        if method == "rainflow":
            assert self.event.history and self.equivalent
            return counted_cycles(self.event.history, self.equivalent.weights, self.spectra, self.curve)
        if method == "von-mises-peaks":
            moments = self.stress.complex_moments(self.form.factor) * (self.spectra.rms > 0)[:, None, None, None]
            cycles, error = peak_cycles(moments, self.curve)
            self._flag("Method 'von-mises-peaks' has an integration error above 3 % {}.", error > 0.03)
            return cycles
        chosen, slope = METHODS[method], self.material.curve.slope
        outside = np.logical_not(chosen.valid(self.spectra, slope))
        self._flag(f"Method '{method}' is outside its range ({chosen.scope}) {{}}.", outside)
        return chosen.cycles(self.spectra, slope)

    def correction(self, name: str) -> Callable[[Array], Array]:
        """The correction, as a function of a factor on the stress."""
        shape, hermite, rms = self.shape, self.hermite, self.spectra.rms
        if shape is None or hermite is None or name == "none":
            return lambda scale: _ONE
        if name == "moment":
            assert self.event.history and self.equivalent
            return moment_factor(self.event.history, self.equivalent.weights, rms, self.curve)

        def factor(scale: Array) -> Array:
            values, outside = kurtosis_factor(
                name, *shape, rms * scale, self.curve, hermite, self.material.ultimate_strength
            )
            if scale is _ONE:
                self._flag(f"Correction '{name}' is outside its range {{}}: 'hermite' is used there.", outside)
            return np.where(rms > 0, values, 1.0)

        return factor

    def damage_function(self) -> Callable[..., tuple[Array, Array]]:
        """Gaussian damage and its correction by the job's choices, as a function of a factor on the stress."""
        analysis = self.plan.analysis
        cycles = self.cycles(analysis.method)
        correction = self.correction("none" if analysis.method == "rainflow" else analysis.correction)

        def damage(scale: Array = _ONE) -> tuple[Array, Array]:
            return damage_rate(cycles, self.curve, scale) * self.event.duration, correction(scale)

        return damage

    def cov(self) -> Array | None:
        scatter = self.plan.scatter
        if scatter is None:
            return None
        cov, outside = scatter.cov(self.spectra, self.event.duration, self.curve, self.hermite)
        self._flag(f"Variance '{scatter.model}' is outside its range ({SCOPES[scatter.model]}) {{}}.", outside)
        return cov

    def peak(self) -> Array:
        """The expected largest stress of the event, with the mean.

        A record's kurtosis says nothing of the tail beyond its own length, so from there on the peak grows
        as a Gaussian one does.
        """
        rate, duration, history = self.spectra.crossing_rate, self.event.duration, self.event.history
        extreme = expected_extreme(rate * duration)
        if self.hermite:
            seen = expected_extreme(rate * min(duration, history.coordinates.duration)) if history else extreme
            extreme = np.maximum(self.hermite(seen), -self.hermite(-seen)) * (extreme / seen)
        return extreme * self.spectra.rms + (0 if self.mean is None else np.abs(self.mean))


def stages_of(plan: Plan, chunk: Chunk) -> Callable[[Event], Stages]:
    """Read the chunk's mode shapes once, for all events."""
    shapes = None
    if plan.stress is not None and plan.kept is not None:
        with located(next(e.source for e in plan.events if not isinstance(e.spectrum, StressPsd))):
            stress = plan.stress.take(chunk.sites)
        stress = stress if len(plan.kept) == plan.stress.cases else stress[:, plan.kept]
        shapes = np.ascontiguousarray(stress.swapaxes(1, 2), dtype=float)
    return lambda event: Stages(plan, event, chunk, shapes)
