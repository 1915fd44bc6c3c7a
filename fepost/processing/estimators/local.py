"""The equivalent stress of one event at a chunk of points: what a method or a correction works on."""

from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np

from fepost.model.common.arrays import Array, ratio
from fepost.model.common.cached import cached_property
from fepost.model.common.errors import InputError
from fepost.model.material.properties import Material
from fepost.processing.correction.hermite import Hermite
from fepost.processing.counting.exact import count_exactly
from fepost.processing.counting.shared import SharedCount
from fepost.processing.counting.signals import Recording, Signals, Tally
from fepost.processing.criteria.forms import Form, criterion_form, equivalent_mean, sign_reference
from fepost.processing.damage.amplitudes import Cycles
from fepost.processing.damage.curve import LocalCurve, local_curve
from fepost.processing.statistics.central import EquivalentHistory, equivalent_history, skewness_and_kurtosis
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

    @property
    def random_spectra(self) -> Spectra | None:
        """Of all but its tones."""
        return self.spectra

    def tone_amplitudes(self, point: int) -> list[tuple[Array, Array]]:
        """Each tone's frequencies and amplitudes at this point."""
        return []

    @property
    def mean_parts(self) -> list[Array | float]:
        """The mean stress, as terms that add up: at most one of tensors, and one constant."""
        return [] if self.static is None else [self.static]

    @cached_property
    def mean(self) -> Array | None:
        """The equivalent mean stress."""
        terms = [equivalent_mean(self.criterion, self.form, part, len(self.spectra.rms)) for part in self.mean_parts]
        return np.sum(terms, axis=0) if terms else None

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

    @cached_property
    def modal_shapes(self) -> Array:
        """(points, rank, coordinates): the shapes as the criterion resolves them. They are zero where they cancel."""
        if not isinstance(self.statistics, ModalStress):
            raise TypeError("the stress is no modal response")
        return self.form.factor @ self.statistics.shapes * (self.spectra.rms > 0)[:, None, None]

    def flag(self, flag: Flag, where: Array | bool) -> None:
        """Note the stressed points at which `where` holds."""
        if np.any(where):
            self.flags[flag] = where & (self.spectra.rms > 0)

    def recorded(self) -> "RecordedStress":
        """For whatever needs a history."""
        raise InputError("this method needs a history, and the event is a PSD. Use another.")


@dataclass(kw_only=True)
class RecordedStress(LocalStress):
    """A stress that is known sample by sample: the mode shapes times a record of modal coordinates.

    `offset` holds the (points, 6) stress of the record's own mean. `tally` is the latest count, if there is one.
    """

    statistics: ModalStress
    recording: Recording
    offset: Array | None = None
    shared: SharedCount | None = None
    tally: Tally | None = None

    @property
    def history(self) -> History:
        return self.recording.history

    @property
    def mean_parts(self) -> list[Array | float]:
        if self.offset is None:
            return super().mean_parts
        if isinstance(self.static, np.ndarray):
            return [self.offset + self.static]
        return [self.offset, *super().mean_parts]

    @cached_property
    def equivalent(self) -> EquivalentHistory:
        reference = sign_reference(self.criterion) @ self.statistics.shapes
        return equivalent_history(self.history, self.modal_shapes, reference)

    @cached_property
    def _shape(self) -> tuple[Array, Array]:
        return skewness_and_kurtosis(self.history, self.modal_shapes, self.equivalent)

    @property
    def shape(self) -> tuple[Array, Array]:
        return self._shape

    @cached_property
    def signals(self) -> Signals:
        """The equivalent histories, to be counted. One that runs along its mean stress takes that one's sign."""
        weights, parts = self.equivalent.weights, self.mean_parts
        if self.mean is not None and isinstance(parts[0], np.ndarray):
            resolved = (self.form.factor @ parts[0][:, :, None])[:, :, 0]
            along = ratio((resolved * self.equivalent.axis).sum(axis=1), np.linalg.norm(resolved, axis=1))
            size = equivalent_mean(self.criterion, self.form, parts[0], len(weights))
            is_opposed = (along * np.sign(size) < -0.7) & (np.abs(size) > 0.1 * self.spectra.rms)
            weights = np.where(is_opposed[:, None], -weights, weights)
        return Signals(weights, self.spectra.rms, self.spectra.peak_rate, self.material, self.mean)

    @property
    def counted(self) -> Tally:
        """The latest count, or else an exact one."""
        return self.tally or count_exactly(self.recording, self.signals)

    def count(self, exactly: bool) -> list[Cycles]:
        """Rainflow of the equivalent histories. Unless `exactly`, the event's anchors are used where they serve."""
        if exactly or self.shared is None:
            self.tally = count_exactly(self.recording, self.signals)
        else:
            self.tally = self.shared.count(self.recording, self.signals)
        return self.tally.cycles

    def recorded(self) -> "RecordedStress":
        return self
