"""The equivalent stress of one event at a chunk of points: what a method or a correction works on."""

from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np

from fepost.model.arrays import Array
from fepost.model.cached import cached_property
from fepost.model.errors import InputError
from fepost.model.material import Material
from fepost.processing.correction.hermite import Hermite
from fepost.processing.criteria.forms import Form, criterion_form, equivalent_mean, sign_reference
from fepost.processing.damage.curve import LocalCurve, local_curve
from fepost.processing.statistics.central import EquivalentHistory, equivalent_history
from fepost.processing.statistics.history import History
from fepost.processing.statistics.line_stress import LineStress
from fepost.processing.statistics.modal_stress import ModalStress
from fepost.processing.statistics.spectra import Spectra


class Flag(Enum):
    """What can be amiss at a point. The checks decide whether it matters."""

    COARSE_LINES = auto()  # One line of a nodal PSD holds much of the variance.
    METHOD_RANGE = auto()
    CORRECTION_RANGE = auto()
    VARIANCE_RANGE = auto()
    NO_CUBIC = auto()  # No Hermite cubic reaches the skewness and kurtosis.
    OVERLOADED = auto()  # The mean stress alone uses up the strength.


Flags = dict[Flag, Array]


@dataclass
class LocalStress:
    """A stress that is known by its spectrum, and perhaps by a `stated` skewness and kurtosis.

    `static` is the mean stress, as (points, 6) tensors or as one number. Without `bands`, the spectra have
    moments but no histogram.
    """

    statistics: ModalStress | LineStress
    criterion: str
    material: Material
    static: Array | float | None
    bands: bool
    stated: tuple[float, float] | None = None
    flags: Flags = field(default_factory=dict)

    @cached_property
    def form(self) -> Form:
        strength_ratio = self.material.strength_ratio
        return criterion_form(self.criterion, self.statistics.matrix, strength_ratio, self.statistics.noise)

    @cached_property
    def spectra(self) -> Spectra:
        return self.statistics.spectra(self.form.factor, self.bands)

    @cached_property
    def mean(self) -> Array | None:
        """The equivalent mean stress."""
        if self.static is None:
            return None
        return equivalent_mean(self.criterion, self.form, self.static, len(self.spectra.rms))

    @cached_property
    def _curve_and_overload(self) -> tuple[LocalCurve, Array]:
        return local_curve(self.material, self.mean)

    @property
    def curve(self) -> LocalCurve:
        return self._curve_and_overload[0]

    @property
    def overloaded(self) -> Array:
        """Where the mean stress alone uses up the strength."""
        return self._curve_and_overload[1]

    @property
    def shape(self) -> tuple[Array, Array] | None:
        """Skewness and kurtosis, where they are known."""
        if self.stated is None:
            return None
        return np.array(self.stated[:1]), np.array(self.stated[1:])

    @cached_property
    def hermite(self) -> Hermite | None:
        if self.shape is None:
            return None
        hermite = Hermite.of(*self.shape)
        self.flag(Flag.NO_CUBIC, ~hermite.reached)
        return hermite

    def flag(self, flag: Flag, where: Array | bool) -> None:
        """Note the stressed points at which `where` holds."""
        if np.any(where):
            self.flags[flag] = where & (self.spectra.rms > 0)

    def recorded(self) -> "RecordedStress":
        """For whatever needs a history."""
        raise InputError("this method needs a history, and the event is a PSD. Use another.")


@dataclass(kw_only=True)
class RecordedStress(LocalStress):
    """A stress that is known sample by sample: the mode shapes times a record of modal coordinates."""

    statistics: ModalStress
    history: History

    @cached_property
    def equivalent(self) -> EquivalentHistory:
        shapes, stressed = self.statistics.shapes, self.spectra.rms > 0
        reference = sign_reference(self.criterion) @ shapes
        return equivalent_history(self.history, self.form.factor @ shapes * stressed[:, None, None], reference)

    @property
    def shape(self) -> tuple[Array, Array]:
        return self.equivalent.skewness, self.equivalent.kurtosis

    def recorded(self) -> "RecordedStress":
        return self
