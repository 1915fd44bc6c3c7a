"""Random records with a given PSD."""

import numpy as np
from scipy import fft
from scipy.special import log_ndtr

from fepost.model.common.arrays import Array, positive_array
from fepost.model.common.errors import InputError, require_choice
from fepost.model.common.limits import check_limit
from fepost.processing.correction.hermite import Hermite
from fepost.processing.response.correlation import load_factor, split_matrix
from fepost.runtime.threads import spans


def simulate(
    frequencies: object,
    psd: object,
    duration: float,
    sample_rate: float,
    kind: str = "gaussian",
    *,
    seed: int | np.random.Generator | None = None,
    kurtosis: float = 3.0,
    skewness: float = 0.0,
    burst: float = 1.0,
) -> Array:
    """A record (samples,) from a PSD (lines,), or (samples, channels) from matrices (lines, c, c).

    Matrices follow scipy.signal.csd, and PSDs are straight on log-log axes between lines. Amplitudes are
    random and the record is cut from a longer one, so its variance and damage scatter as real ones do.

    - "gaussian": stationary.
    - "hermite": each channel through the cubic with this `kurtosis` and `skewness`, which adds harmonics.
    - "modulated": all channels times one slow envelope that gives this `kurtosis`, in bursts of about
      `burst` seconds.
    """
    require_choice("kind", kind, ("gaussian", "hermite", "modulated"))
    samples = round(float(positive_array("duration", duration) * positive_array("sample_rate", sample_rate)))
    check_limit("samples", samples)
    if (kind == "gaussian" and kurtosis != 3) or (kind != "hermite" and skewness != 0) or samples < 2:
        raise InputError("give two samples or more; kurtosis needs kind 'hermite' or 'modulated', skewness 'hermite'.")
    values, generator = np.asarray(psd), np.random.default_rng(seed)
    matrices = values[:, None, None] if values.ndim == 1 else values
    record, deviation = _gaussian(frequencies, matrices, samples, sample_rate, generator)
    if kind == "hermite":
        hermite = Hermite.of(np.array([skewness], float), np.array([kurtosis], float))
        if not hermite.reached.all():
            raise InputError(f"no monotonic cubic has skewness {skewness:g} and kurtosis {kurtosis:g}.")
        record = hermite((record / np.where(deviation > 0, deviation, 1))[..., None])[..., 0] * deviation
    elif kind == "modulated":
        length = float(positive_array("burst", burst)) * sample_rate
        record *= _envelope(samples, length, kurtosis, generator)[:, None]
    return record[:, 0] if values.ndim == 1 else record


def _gaussian(
    frequencies: object, matrices: Array, samples: int, sample_rate: float, generator: np.random.Generator
) -> tuple[Array, Array]:
    """The record, and each channel's expected standard deviation."""
    psds, correlations = split_matrix(frequencies, matrices)
    reach = max(psd.reach for psd in psds)
    if reach > sample_rate / 2 * (1 + 1e-9):
        raise InputError(f"the PSD reaches {reach:g} Hz. Sample at {2 * reach:g} Hz or more.")
    length = fft.next_fast_len(max(2 * samples, 16384), real=True)
    step = sample_rate / length
    lines = np.arange(int(psds[0].frequencies[0] / step), min(int(reach / step) + 1, length // 2))
    # Factorising at every line would take most of the time; a quarter of the table's spacing is fine enough.
    hold = int(np.clip(np.diff(psds[0].frequencies).min() / step / 4, 1, max(len(lines) / 1024, 1)))
    amplitudes, variance = np.zeros((length // 2 + 1, len(psds)), complex), np.zeros(len(psds))
    for span in spans(len(lines), 1 << 16):
        factor = load_factor(lines[span] * step, psds, correlations, hold) * np.sqrt(step)
        noise = generator.normal(size=(len(factor), len(psds), 2)).view(complex)
        amplitudes[lines[span]] = (factor @ noise)[..., 0]
        variance += (np.abs(factor) ** 2).sum(axis=(0, 2))
    return fft.irfft(amplitudes * (length / 2), length, axis=0)[:samples].copy(), np.sqrt(variance)


def _envelope(samples: int, burst: float, kurtosis: float, generator: np.random.Generator) -> Array:
    """m = u^g for a smooth, uniformly distributed u, with mean m² = 1 and mean m⁴ = kurtosis / 3 here."""
    from scipy.optimize import brentq

    lines = fft.rfftfreq(samples)
    smooth = fft.irfft(fft.rfft(generator.normal(size=samples)) * np.exp(-((lines * burst) ** 2)), samples)
    smooth = log_ndtr((smooth - smooth.mean()) / (smooth.std() or 1))
    smooth -= smooth.max()

    def excess(gain: float) -> float:
        power = np.exp(2 * gain * smooth[:: 1 + int(burst) // 64])
        return float((power**2).mean() / power.mean() ** 2 - kurtosis / 3)

    if kurtosis < 3 or excess(100) < 0:
        raise InputError(f"bursts cannot give this record kurtosis {kurtosis:g}. Use 3 or more, or shorter bursts.")
    envelope = np.exp(brentq(excess, 0, 100) * smooth)
    return envelope / np.sqrt((envelope**2).mean())
