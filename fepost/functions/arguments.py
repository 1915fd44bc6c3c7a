"""Checks and warnings that the plain functions share."""

import warnings
from collections.abc import Iterable

import numpy as np

from fepost.model.common.arrays import Array, finite_array, frequency_axis
from fepost.model.common.errors import FepostWarning, InputError
from fepost.processing.correction.hermite import Hermite, require_possible
from fepost.processing.statistics.spectra import Spectra


def as_spectra(frequencies: object, psd: object, orders: Iterable[float] = ()) -> tuple[Spectra, tuple[int, ...]]:
    """The spectra of (..., lines) values, and the shape of their leading axes."""
    axis, values = frequency_axis(frequencies), finite_array("psd", psd)
    if values.shape[-1:] != axis.shape:
        raise InputError(f"psd has shape {values.shape}. Its last axis must match the {len(axis)} frequencies.")
    if (values < 0).any():
        raise InputError("psd is negative somewhere. Give power per Hz.")
    return Spectra.of_lines(axis, values.reshape(-1, len(axis)), orders), values.shape[:-1]


def as_hermite(skewness: Array, kurtosis: Array) -> Hermite:
    require_possible(skewness, kurtosis)
    return Hermite.of(skewness, kurtosis)


def warn_where(where: Array | bool, message: str) -> None:
    if np.any(where):
        warnings.warn(f"{message} in {np.sum(where)} of {np.size(where)} cases.", FepostWarning, stacklevel=3)
