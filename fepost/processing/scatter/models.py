"""The coefficient of variation of damage, by each model of Marques (2021), chapters 4 and 5."""

from dataclasses import dataclass

import numpy as np

from fepost.model.common.arrays import Array, ratio
from fepost.model.material.curve import SNCurve
from fepost.processing.correction.envelope import CycleDamage
from fepost.processing.correction.hermite import Hermite
from fepost.processing.damage.curve import LocalCurve
from fepost.processing.damage.methods import require_one_slope
from fepost.processing.scatter.lag_table import tabulated_lag_sum
from fepost.processing.scatter.lags import ENVELOPE, LOW, MADSEN, lag_sum
from fepost.processing.scatter.multimodal import multimodal_cov
from fepost.processing.scatter.series import POWERS, covariance_series
from fepost.processing.statistics.spectra import Spectra

_OSCILLATOR = "one Gaussian resonance with damping up to 0.05 and damping × cycles above 2"
SCOPES = {
    "envelope": "alpha1 above 0.6 and ten cycles or more",
    "low": "narrow bands, alpha1 above 0.95",
    "madsen": "narrow bands, alpha1 above 0.95",
    "mark-crandall": _OSCILLATOR,
    "bendat": _OSCILLATOR,
    "empirical": "a Gaussian stress with one band, alpha1 above 0.866, and slopes from 2 to 9",
    "multimodal": "a Gaussian stress of narrow bands whose frequencies differ fourfold or more",
}
# Marques (2021), Table 4.1.
EMPIRICAL_FITS = {
    "all": (0.195, 0.593, 13.4, 0.389),
    "oscillator": (0.148, 0.589, 5.57, 0.459),
    "unimodal": (0.241, 0.583, 19.3, 0.253),
    "jonswap": (0.237, 0.590, 10.3, 0.238),
    "pierson-moskowitz": (0.223, 0.594, 22.4, 0.319),
}
_LAG_MODELS = {"envelope": ENVELOPE, "low": LOW, "madsen": MADSEN}


@dataclass(frozen=True)
class Scatter:
    """A variance model with its options. Without `damping`, the ratio that fits each spectrum is used."""

    model: str = "envelope"
    damping: float | None = None
    fit: str = "all"
    is_named: bool = True  # Otherwise it is only the default, and gives way to a record's own scatter under bursts.
    is_tabulated: bool = False  # Whether there are enough points to pay for a table of correlations.

    def check(self, curve: SNCurve) -> None:
        """Refuse the models that cannot follow this curve."""
        if self.model in ("empirical", "multimodal"):
            require_one_slope("variance", self.model, curve, "envelope")

    def cov(self, spectra: Spectra, duration: float, curve: LocalCurve, hermite: Hermite | None) -> tuple[Array, Array]:
        """The CoV of the damage done in `duration` seconds, and where the model is outside its range."""
        cycles = spectra.crossing_rate * duration
        if self.model in _LAG_MODELS:
            cov = self._by_lags(spectra, np.maximum(2 * cycles, 1), curve, hermite)
            valid = spectra.alpha(1) > (0.6 if self.model == "envelope" else 0.95)
        else:
            if self.model == "multimodal":
                cov, valid = multimodal_cov(spectra, duration, curve.line.slope)
            elif self.model == "empirical":
                cov, valid = self._empirical(spectra, duration, curve.line.slope)
                # Several bands can have the alpha1 of one, so the fit is also held against the envelope model.
                check = Scatter().cov(spectra, duration, curve, None)[0]
                valid &= (cov < 2 * check) & (check < 2 * cov)
            else:
                cov, valid = self._oscillator(spectra, cycles, curve)
            if hermite is not None:
                valid = valid & (hermite.c < 0.02) & (np.abs(hermite.p) < 0.05)
        return np.where(cycles > 0, cov, 0.0), ~(valid & (cycles >= 10)) & (cycles > 0)

    def _by_lags(self, spectra: Spectra, count: Array, curve: LocalCurve, hermite: Hermite | None) -> Array:
        """CoV² = (v + 2 Σ (1 − l/n) Cov(l)) / n for n half-cycles."""
        series = covariance_series(CycleDamage.of(spectra.rms, curve, hermite))
        variance = series.sum(axis=1)
        if self.model == "madsen" and hermite is not None:  # It keeps the Gaussian correlation of damage.
            series = covariance_series(CycleDamage.of(spectra.rms, curve, None))
            series = series * ratio(variance, series.sum(axis=1))[:, None]
        model = _LAG_MODELS[self.model]
        later = tabulated_lag_sum(spectra, count, series) if self.is_tabulated and model == ENVELOPE else None
        if later is None:
            later = lag_sum(spectra.edges, spectra.powers, spectra.crossing_rate, count, series, model)
        return np.sqrt((variance + 2 * later) / count)

    def _oscillator(self, spectra: Spectra, cycles: Array, curve: LocalCurve) -> tuple[Array, Array]:
        """Mark and Crandall integrate each power of κ² = exp(−2πζl); Bendat takes all as the first."""
        series = covariance_series(CycleDamage.of(spectra.rms, curve, None))
        variance = (series / POWERS if self.model == "mark-crandall" else series).sum(axis=1)
        shares = ratio(spectra.powers, spectra.moment(0)[:, None])
        fitted = ratio(1.0, 2 * np.pi * spectra.crossing_rate * (shares**2 @ (1 / np.diff(spectra.edges))))
        damping = fitted if self.damping is None else self.damping
        valid = (damping <= 0.05) & (damping * cycles >= 2) & (spectra.alpha(1) > 0.95)
        valid &= (fitted < 2 * damping) & (damping < 2 * fitted)
        return np.sqrt(ratio(variance, 2 * np.pi * damping * cycles)), valid

    def _empirical(self, spectra: Spectra, duration: float, slope: float) -> tuple[Array, Array]:
        c1, c2, c3, c4 = EMPIRICAL_FITS[self.fit]
        alpha1 = np.minimum(spectra.alpha(1), 1 - 1e-9)
        cov = ratio(c1 * np.exp(slope**c2) / (1 - alpha1**c3) ** c4, np.sqrt(spectra.peak_rate * duration))
        return cov, (alpha1 >= 0.8655) & (2 <= slope <= 9)
