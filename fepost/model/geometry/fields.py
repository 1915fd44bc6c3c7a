"""Stress over a mesh: mode shapes, a static case or PSD matrices."""

from dataclasses import dataclass, field

import numpy as np

from fepost.model.common.arrays import Array, finite_array, frequency_axis, real_array
from fepost.model.common.cached import cached_property
from fepost.model.common.errors import InputError, require_choice
from fepost.model.common.limits import check_limit
from fepost.model.common.rows import ArrayRows, ComponentRows, Rows
from fepost.model.common.tensors import component_slots, six_components, von_mises

NO_FACE, BOTTOM, TOP = 0, 1, 2
FACE_NAMES = ("", "bottom", "top")


@dataclass(frozen=True)
class Sites:
    """Several places of stress for one point or cell: shell faces and element corners.

    Site i belongs to location `owner[i]` and lies on `face[i]`. The first sites are the locations
    themselves, in order. A location reports its worst site.
    """

    owner: Array
    face: Array

    def __post_init__(self) -> None:
        if self.owner.ndim != 1 or self.face.shape != self.owner.shape or not len(self.owner):
            raise InputError("sites need one location and one face each.")
        count = self.locations
        if self.owner.min() < 0 or count > len(self.owner) or not np.array_equal(self.owner[:count], np.arange(count)):
            raise InputError("an extra site names a location that does not exist. Count locations from 0.")
        if not np.isin(self.face, (NO_FACE, BOTTOM, TOP)).all():
            raise InputError("a face must be 0 (none), 1 (bottom) or 2 (top).")

    @property
    def locations(self) -> int:
        return int(self.owner.max()) + 1


@dataclass(frozen=True)
class StressField:
    """One stress tensor for each site and case, as rows of shape (sites, cases, 6 or 3).

    The cases of a frequency response are its lines, and their stress is complex.
    `has_open_order` says that its source does not fix the order of the components, so that a job may state one.
    """

    rows: Rows
    location: str = "point"
    sites: Sites | None = None
    order: tuple[str, ...] | None = None
    has_open_order: bool = False

    def __post_init__(self) -> None:
        require_choice("location", self.location, ("point", "cell"))
        if len(self.rows.shape) != 3 or 0 in self.rows.shape:
            raise InputError("stress must have shape (modes, locations, 6 or 3), with none of them empty.")
        component_slots(self.rows.shape[2], self.order)
        check_limit("frequency lines", self.cases)
        check_limit("points", len(self.rows))
        if self.sites is not None and len(self.sites.owner) != len(self.rows):
            raise InputError("the list of sites does not match the stress. Give one entry for each.")

    @classmethod
    def of_array(cls, stress: object, location: str = "point", sites: Sites | None = None) -> "StressField":
        """From an array of shape (cases, sites, 6 or 3)."""
        array = real_array("stress", stress)
        if array.ndim != 3:
            raise InputError(f"stress has shape {array.shape}. It must be (modes, locations, 6 or 3).")
        return cls(ArrayRows(array.swapaxes(0, 1)), location, sites)

    @property
    def cases(self) -> int:
        return self.rows.shape[1]

    @property
    def locations(self) -> int:
        return len(self.rows) if self.sites is None else self.sites.locations

    @property
    def standard_rows(self) -> Rows:
        """Rows of shape (sites, cases, 6), in the standard order."""
        return ComponentRows(self.rows, component_slots(self.rows.shape[2], self.order))

    def largest_von_mises(self) -> Array:
        """For each case."""
        count, size = len(self.rows), self.rows.window_size
        parts = (self.take(np.arange(start, min(start + size, count))) for start in range(0, count, size))
        sizes = (von_mises(part.astype(np.result_type(part, float))) for part in parts)
        return np.max([np.nan_to_num(size).max(axis=0) for size in sizes], axis=0)

    def take(self, index: Array) -> Array:
        """(sites, cases, 6) in the standard order. A site without data is NaN throughout."""
        stress = self.rows.take(index)
        finite = np.isfinite(stress)
        if not finite.all():
            faulty = ~finite.all(axis=(1, 2)) & ~np.isnan(stress).all(axis=(1, 2))
            for at in np.flatnonzero(faulty)[:1]:
                place = index[at] if self.sites is None else self.sites.owner[index[at]]
                raise InputError(
                    f"stress of mode {np.argwhere(~finite[at])[0, 0] + 1} is NaN or infinite at "
                    f"{self.location} index {place}. Export it again, or make every value there NaN "
                    "to mark a place without data."
                )
        return six_components(stress, component_slots(stress.shape[2], self.order))


@dataclass(frozen=True)
class StressPsd:
    """One-sided stress PSD matrices per Hz, as rows of shape (locations, lines, 6, 6) or (..., 3, 3)."""

    frequencies: Array
    rows: Rows
    location: str = "point"
    order: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        require_choice("location", self.location, ("point", "cell"))
        object.__setattr__(self, "frequencies", frequency_axis(self.frequencies))
        shape = self.rows.shape
        if len(shape) != 4 or shape[2] != shape[3] or shape[0] == 0:
            raise InputError(f"stress PSD has shape {shape}. It must be (locations, lines, 6, 6) or 3, 3.")
        if shape[1] != len(self.frequencies):
            raise InputError(
                f"stress PSD has {shape[1]} lines for {len(self.frequencies)} frequencies. Make them agree."
            )
        component_slots(shape[2], self.order)
        check_limit("frequency lines", shape[1])
        check_limit("points", shape[0])

    @property
    def locations(self) -> int:
        return len(self.rows)


@dataclass(frozen=True)
class Modes:
    """Mode shapes in the solver's own scaling.

    `displacement` has rows (points, modes, 3). `participation` is φᵀMr / m with shape (modes, 3 or 6).
    `masses` holds the modal masses m; None means mass-normalised. `total_mass` is that of the whole model.
    `off_mesh` holds the displacement (modes, 3) of nodes that the mesh lacks, such as a rigid body's, by their number.
    """

    stress: StressField
    frequencies: Array | None = None
    displacement: Rows | None = None
    participation: Array | None = None
    masses: Array | None = None
    total_mass: float | None = None
    off_mesh: dict[int, Array] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_limit("modes", self.count)
        for name, rank in (("frequencies", 1), ("participation", 2), ("masses", 1)):
            if (values := getattr(self, name)) is not None:
                object.__setattr__(self, name, finite_array(name, values, (None,) * rank))
                self._check_count(name, len(values))
        if self.displacement is not None:
            if len(self.displacement.shape) != 3 or self.displacement.shape[2] != 3:
                raise InputError("displacement must have shape (modes, points, 3).")
            self._check_count("displacement", self.displacement.shape[1])
        for node, moves in self.off_mesh.items():
            finite_array(f"the displacement of node {node}", moves, (self.count, 3))
        if self.participation is not None and self.participation.shape[1] not in (3, 6):
            raise InputError("participation needs 3 or 6 columns: x, y, z and perhaps the rotations.")
        if self.masses is not None and (self.masses <= 0).any():
            raise InputError("a modal mass is not above zero. Solve again with mass-normalised modes.")

    def _check_count(self, name: str, count: int) -> None:
        if count != self.count:
            raise InputError(
                f"{name} is given for {count} modes and stress for {self.count}. Give both for every mode."
            )

    @property
    def count(self) -> int:
        return self.stress.cases

    @property
    def modal_masses(self) -> Array:
        return np.ones(self.count) if self.masses is None else self.masses

    @cached_property
    def is_unstable(self) -> Array:
        """Which modes have no frequency, and yet strain the part: a preload has made their stiffness negative.

        At equal modal mass, stress grows about as the frequency does, so the highest mode gives the scale.
        """
        if self.frequencies is None or self.frequencies.min() > 0 or self.frequencies.max() <= 0:
            return np.zeros(self.count, bool)
        stress = self.stress.largest_von_mises() / np.sqrt(self.modal_masses)
        return (self.frequencies <= 0) & (stress > 1e-3 * stress[self.frequencies.argmax()])
