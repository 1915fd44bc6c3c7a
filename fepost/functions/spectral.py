"""Moments, damage, corrections and critical planes of given spectra.

A PSD is one-sided and per Hz, with the lines on its last axis. It is integrated by the trapezoidal rule.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fepost.functions.arguments import as_hermite, as_spectra, warn_where
from fepost.model.common.arrays import Array, finite_array, positive_array
from fepost.model.common.errors import InputError, require_choice
from fepost.model.material.curve import SNCurve, as_curve
from fepost.model.material.properties import Material
from fepost.processing.correction.factors import FACTORS, STAND_IN, NonGaussian
from fepost.processing.criteria.forms import PLANE_CRITERIA, criterion_form
from fepost.processing.damage.amplitudes import damage_rate
from fepost.processing.damage.curve import LocalCurve
from fepost.processing.damage.methods import METHODS
from fepost.runtime.threads import parallel_map, spans


class Plane(NamedTuple):
    """The unit `normal` (..., 3), the `form` W (..., 6, 6), and the equivalent `variance` tr(W λ0)."""

    normal: Array
    form: Array
    variance: Array


def spectral_moments(frequencies: object, psd: object, orders: Sequence[float] = (0, 1, 2, 4)) -> Array:
    """λ_m = ∫ f^m S df with f in Hz, as (orders, ...)."""
    spectra, shape = as_spectra(frequencies, psd, orders)
    return np.array([spectra.moment(order).reshape(shape) for order in orders])


def spectral_damage(
    frequencies: object, psd: object, curve: SNCurve | float, duration: float = 1.0, method: str = "tovo-benasciutti"
) -> Array:
    """The expected damage of a Gaussian stress in `duration` seconds. A bare slope k means s^k N = 1.

    >>> float(spectral_damage([9.999, 10.001], [500, 500], 2, method="narrowband").round(4))
    20.0
    """
    require_choice("method", method, METHODS)
    line, chosen = as_curve(curve), METHODS[method]
    chosen.check(method, line)
    spectra, shape = as_spectra(frequencies, psd, chosen.orders(line.slope))
    outside = np.logical_not(chosen.valid(spectra, line.slope))
    warn_where(outside, f"Method '{method}' is outside its range ({chosen.scope})")
    rate = damage_rate(chosen.cycles(spectra, line.slope), LocalCurve(line))
    return rate.reshape(shape)[()] * positive_array("duration", duration)


def correction_factor(
    name: str,
    curve: SNCurve | float,
    kurtosis: object,
    skewness: object = 0.0,
    *,
    rms: object = None,
    ultimate_strength: float | None = None,
) -> Array:
    """Non-Gaussian over Gaussian damage: winterstein, wang, braccesi, cianetti or hermite.

    `rms` is needed for a curve with a knee, and with `ultimate_strength` for Wang's skewness term.
    """
    require_choice("correction", name, FACTORS)
    line, chosen = as_curve(curve), FACTORS[name]
    chosen.check(name, line)
    if rms is None and (line.has_knee or ultimate_strength):
        raise InputError("a knee or an ultimate strength needs the stress's rms. Give it.")
    given = {"skewness": skewness, "kurtosis": kurtosis, "rms": 1.0 if rms is None else rms}
    arrays = np.broadcast_arrays(*(finite_array(key, value) for key, value in given.items()))
    third, fourth, level = (array.ravel() for array in arrays)
    hermite = as_hermite(third, fourth)
    factor, outside = chosen.at(NonGaussian(third, fourth, hermite, level, LocalCurve(line), ultimate_strength))
    warn_where(outside, f"Correction '{name}' is outside its range, and '{STAND_IN}' stands in")
    warn_where(~hermite.reached & (outside | chosen.uses_cubic), "No Hermite cubic reaches the moments")
    lacks_ultimate = chosen.uses_ultimate and not ultimate_strength
    warn_where((third != 0) & lacks_ultimate, f"{name.title()}'s skewness term is left out")
    return factor.reshape(arrays[0].shape)[()]


def critical_plane(
    zeroth: object, second: object = None, criterion: str = "csv", strength_ratio: float = math.sqrt(3)
) -> Plane:
    """From the real moment matrices λ0 and λ2, each (..., 6, 6). Without λ2, all stress has one frequency.

    >>> float(critical_plane(np.diag([1.0, 0, 0, 0, 0, 0])).variance.round(6))
    0.683013
    """
    require_choice("criterion", criterion, PLANE_CRITERIA)
    Material(SNCurve(1), strength_ratio)
    first = finite_array("zeroth", zeroth)
    shape, other = first.shape[:-2], first if second is None else finite_array("second", second, first.shape)
    if first.shape[-2:] != (6, 6):
        raise InputError(f"zeroth has shape {first.shape}. It must be (..., 6, 6).")
    matrices = {0.0: first.reshape(-1, 6, 6), 2.0: other.reshape(-1, 6, 6)}
    count = len(matrices[0])
    normal, form, variance = np.empty((count, 3)), np.empty((count, 6, 6)), np.empty(count)

    def solve(span: slice) -> None:
        found = criterion_form(criterion, lambda order: matrices[order][span], strength_ratio)
        np.matmul(found.factor.swapaxes(1, 2), found.factor.copy(), out=form[span])
        normal[span], variance[span] = found.normal, np.einsum("pij,pij->p", form[span], matrices[0][span])

    list(parallel_map(solve, spans(count, 4096)))
    return Plane(normal.reshape(*shape, 3), form.reshape(*shape, 6, 6), variance.reshape(shape)[()])
