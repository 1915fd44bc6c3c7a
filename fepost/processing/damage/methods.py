"""Spectral methods. Each is one function from spectral moments and the slope k to an amplitude distribution."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.special import gamma

from fepost.model.common.arrays import Array, ratio
from fepost.model.common.errors import InputError
from fepost.model.material.curve import SNCurve
from fepost.processing.damage import fitted
from fepost.processing.damage.amplitudes import Cycles, gauss_panels, half_normal, rayleigh
from fepost.processing.statistics.spectra import Spectra

Distribution = Callable[[Spectra, float], list[Cycles]]
_ONE_FREQUENCY = 1 - 1e-7  # Above this α2 the wide-band formulas are 0/0, and their limit is Rayleigh.


@dataclass(frozen=True)
class Method:
    """`orders` lists the moments needed beyond 0, 1, 2 and 4. `valid` says where `scope` holds.

    A method with `one_slope` is a factor fitted for one k, and has no amplitude density for a knee.
    """

    cycles: Distribution
    orders: Callable[[float], tuple[float, ...]] = lambda k: ()
    one_slope: bool = False
    scope: str = ""
    valid: Callable[[Spectra, float], Array | bool] = lambda s, k: True

    def check(self, name: str, curve: SNCurve) -> None:
        """Refuse a curve that the method cannot follow."""
        if self.one_slope:
            require_one_slope("method", name, curve, "tovo-benasciutti or dirlik")


METHODS: dict[str, Method] = {}


def _method(name: str, **options: object) -> Callable[[Distribution], Distribution]:
    def register(function: Distribution) -> Distribution:
        METHODS[name] = Method(function, **options)  # type: ignore[arg-type]
        return function

    return register


def require_one_slope(kind: str, name: str, curve: SNCurve, instead: str) -> None:
    """Refuse a curve with a knee for something that is defined by a single slope."""
    if curve.has_knee:
        raise InputError(
            f"{kind} '{name}' is defined for one S-N slope and cannot follow a knee or an endurance limit. "
            f"Use {instead}."
        )


@_method("tovo-benasciutti")
def tovo_benasciutti(s: Spectra, k: float) -> list[Cycles]:
    """Benasciutti and Tovo (2005): level-crossing and range counts, mixed by their fitted weight."""
    alpha2 = np.minimum(s.alpha(2), _ONE_FREQUENCY)
    alpha1 = np.maximum(s.alpha(1), alpha2)
    gap = alpha1 - alpha2
    weight = gap * (1.112 * (1 - alpha1) * (1 - alpha2) * np.exp(2.11 * alpha2) + gap) / (1 - alpha2) ** 2
    return [rayleigh(weight * s.crossing_rate, s.rms), rayleigh((1 - weight) * s.peak_rate, s.alpha(2) * s.rms)]


def _within_the_fit(s: Spectra, k: float) -> Array:
    return fitted.network().covers(fitted.spreads(s)) & (fitted.SLOPES[0] <= k <= fitted.SLOPES[1])


@_method(
    "rainflow-fit",
    orders=lambda k: fitted.ORDERS,
    scope="slopes up to 12, and bands up to 150 times apart",
    valid=_within_the_fit,
)
def rainflow_fit(s: Spectra, k: float) -> list[Cycles]:
    """fepost's own: three Rayleigh terms, fitted to rainflow counts."""
    shares, sizes = fitted.network().terms(fitted.spreads(s))
    return [rayleigh(s.crossing_rate * shares / sizes, sizes * s.rms)]


@_method("narrowband")
def narrowband(s: Spectra, k: float) -> list[Cycles]:
    """Rayleigh amplitudes at the zero-crossing rate: an upper bound of Gaussian rainflow damage."""
    return [rayleigh(s.crossing_rate, s.rms)]


@_method("dirlik")
def dirlik(s: Spectra, k: float) -> list[Cycles]:
    """Dirlik (1985): an exponential and two Rayleigh terms. His Q simplifies to 1.25 D1."""
    alpha2 = np.minimum(s.alpha(2), _ONE_FREQUENCY)
    mean = np.maximum(s.alpha(1), alpha2) * alpha2
    d1 = 2 * (mean - alpha2**2) / (1 + alpha2**2)
    rest = 1 - alpha2 - d1 + d1**2
    r = ratio(alpha2 - mean - d1**2, rest)
    wide = s.peak_rate * (s.alpha(2) < _ONE_FREQUENCY)
    first, second = d1 * wide, ratio(rest, 1 - r) * wide
    return [
        Cycles(first, 1.25 * d1 * s.rms, power=1.0),
        rayleigh(second, np.abs(r) * s.rms),
        rayleigh(s.peak_rate - first - second, s.rms),
    ]


@_method("steinberg")
def steinberg(s: Spectra, k: float) -> list[Cycles]:
    """Steinberg's three bands: 68.3, 27.1 and 4.33 % of the cycles at 1, 2 and 3 times the RMS."""
    shares, levels = np.array([[0.683], [0.271], [0.0433]]), np.array([[1.0], [2.0], [3.0]])
    return [Cycles(shares * s.crossing_rate, levels * s.rms, power=0.0)]


@_method("lalanne")
def lalanne(s: Spectra, k: float) -> list[Cycles]:
    """Each positive peak of Rice's density is a cycle. Craig's formula turns its erf into Rayleigh terms."""
    alpha2 = s.alpha(2)
    width = np.sqrt(1 - alpha2**2)
    angles, weights = gauss_panels([0.0, np.minimum(3 * alpha2, 0.8), np.pi / 2])
    narrow = width * np.sin(angles) / np.hypot(width * np.sin(angles), alpha2)
    return [
        half_normal(s.peak_rate * width**2 / 2, width * s.rms),
        rayleigh(s.crossing_rate, s.rms),
        rayleigh(-s.crossing_rate * weights * narrow**2 / np.pi, narrow * s.rms),
    ]


@_method("wirsching-light", one_slope=True, scope="slopes from 3 to 10", valid=lambda s, k: 3 <= k <= 10)
def wirsching_light(s: Spectra, k: float) -> list[Cycles]:
    """Wirsching and Light (1980): a fitted factor on the narrow-band damage."""
    floor = 0.926 - 0.033 * k
    factor = floor + (1 - floor) * (1 - np.sqrt(1 - s.alpha(2) ** 2)) ** (1.587 * k - 2.323)
    return [rayleigh(factor * s.crossing_rate, s.rms)]


@_method(
    "zhao-baker",
    scope="slopes from 2 to 6, alpha2 above 0.13",
    valid=lambda s, k: (s.alpha(2) > 0.13) & (2 <= k <= 6),
)
def zhao_baker(s: Spectra, k: float) -> list[Cycles]:
    """Zhao and Baker (1992), first form: a Weibull and a Rayleigh term."""
    alpha2 = s.alpha(2)
    power = 1 / (1.1 + 9 * np.maximum(alpha2 - 0.9, 0))
    scale = (8 - 7 * alpha2) ** -power
    weight = (1 - alpha2) / (1 - (2 / np.pi) ** 0.5 * gamma(1 + power) * scale)
    return [Cycles(weight * s.peak_rate, scale * s.rms, power), rayleigh((1 - weight) * s.peak_rate, s.rms)]


@_method("alpha-0.75", orders=lambda k: (0.75, 1.5))
def alpha_075(s: Spectra, k: float) -> list[Cycles]:
    """Benasciutti and Tovo's empirical factor α0.75² on the narrow-band damage."""
    return [rayleigh(s.alpha(0.75) ** 2 * s.crossing_rate, s.rms)]


@_method("single-moment", orders=lambda k: (2 / k,), one_slope=True)
def single_moment(s: Spectra, k: float) -> list[Cycles]:
    """Lutes and Larsen (1990): only the moment of order 2/k."""
    return [rayleigh(ratio(s.moment(2 / k), s.moment(0)) ** (k / 2), s.rms)]


@_method("ortiz-chen", orders=lambda k: (2 / k, 2 / k + 2), one_slope=True)
def ortiz_chen(s: Spectra, k: float) -> list[Cycles]:
    """Ortiz and Chen (1987): a generalised bandwidth factor, at the peak rate."""
    bandwidth = s.crossing_rate * np.sqrt(ratio(s.moment(2 / k), s.moment(2 / k + 2)))
    return [rayleigh(s.peak_rate * bandwidth**k, s.rms)]


@_method("park", orders=lambda k: tuple(n * m for m in (0.54, 0.93, 0.95, 1.95, 1.97) for n in (1, 2)))
def park(s: Spectra, k: float) -> list[Cycles]:
    """Park, Choung and Kim (2014): two Rayleigh terms and a half-normal one, matched to three moments."""
    alpha2 = np.minimum(s.alpha(2), _ONE_FREQUENCY)
    second, third = s.alpha(0.95) * s.alpha(1.97), s.alpha(0.54) * s.alpha(0.93) * s.alpha(1.95)
    wide = s.alpha(2) < _ONE_FREQUENCY
    small = np.where(wide, (second - third) / (alpha2**2 * (1 - alpha2)), 0)
    large = np.where(wide, (third - alpha2 * second) / (1 - alpha2), 1)
    rest = 1 - small - large
    spread = np.abs(np.pi / 2 * ratio(alpha2 - small * alpha2 - large, rest))
    return [
        rayleigh(small * s.peak_rate, alpha2 * s.rms),
        rayleigh(large * s.peak_rate, s.rms),
        half_normal(rest * s.peak_rate, spread * s.rms),
    ]
