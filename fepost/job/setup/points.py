"""Stress at a chunk of points: the mode shapes and static fields that events are projected with."""

from dataclasses import dataclass

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.cached import cached_property
from fepost.model.common.errors import InputError, located
from fepost.model.geometry.fields import StressField
from fepost.model.material.properties import Material


@dataclass(frozen=True)
class Shapes:
    """The stress of the modes in the file `source`, of which those at the indices `kept` take part."""

    source: str
    stress: StressField
    kept: Array

    def take(self, sites: Array) -> Array:
        """(sites, 6, modes)."""
        with located(self.source):
            stress = self.stress.take(sites)
        if len(self.kept) < self.stress.cases:
            stress = stress[:, self.kept]
        return np.ascontiguousarray(stress.swapaxes(1, 2), dtype=float)


@dataclass(frozen=True)
class Scaled:
    """A static stress, or the shapes of a frequency response, times a factor."""

    stress: StressField
    factor: float

    def take(self, sites: Array) -> Array:
        """(sites, 6) of a static stress."""
        return self.cases(sites)[:, :, 0]

    def cases(self, sites: Array) -> Array:
        """(sites, 6, cases)."""
        return np.multiply(self.stress.take(sites).swapaxes(1, 2), self.factor, dtype=float, order="C")


class Points:
    """Rising site indices that share one material. Their mode shapes are read once, for all events.

    `bands` says whether spectra need their histogram. `missing` marks the sites found to have no data.
    """

    def __init__(
        self,
        sites: Array,
        shapes: Shapes | None,
        material: Material,
        criterion: str,
        bands: bool,
        factor: Array | None = None,
    ) -> None:
        self.sites, self.material, self.criterion, self.bands = sites, material, criterion, bands
        self.missing = np.zeros(len(sites), bool)
        self._shapes, self._factor = shapes, factor

    @cached_property
    def shapes(self) -> Array:
        """(sites, 6, modes)."""
        if self._shapes is None:
            raise InputError("the event needs mode shapes. Name the modal result in [model] file.")
        return self.known(self._shapes.take(self.sites))

    def cases(self, stress: Scaled) -> Array:
        """(sites, 6, cases)."""
        return self.known(stress.cases(self.sites))

    def mean(self, stress: Scaled | float | None) -> Array | float | None:
        """An event's mean stress."""
        return self.cases(stress)[:, :, 0] if isinstance(stress, Scaled) else stress

    def loaded(self, values: Array, power: int = 1) -> Array:
        """A dynamic stress, or a `power` of it, under each site's factor on the loads."""
        if self._factor is None:
            return values
        return (values.T * self._factor**power).T.astype(values.dtype, order="C")

    def known(self, values: Array) -> Array:
        """Note the sites that are NaN throughout, and compute them as zero."""
        first_values = values[(slice(None),) + (0,) * (values.ndim - 1)]
        absent = np.isnan(first_values)
        if not absent.any():
            return values
        absent[absent] = np.isnan(values[absent]).reshape(absent.sum(), -1).all(axis=1)
        self.missing |= absent
        values = values.copy()
        values[absent] = 0
        return values
