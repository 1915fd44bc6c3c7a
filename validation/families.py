"""Random spectra, as functions from a generator to PSD values at LINES. The highest frequency is about 1."""

import numpy as np

EDGES = np.append(0, np.geomspace(2e-4, 1, 6000))
LINES = (EDGES[1:] + EDGES[:-1]) / 2


def _log_uniform(rng, low, high, size=None):
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def _unit(psd):
    return psd / max(psd @ np.diff(EDGES), 1e-300)


def _band(low, high):
    return (low <= LINES) & (high >= LINES)


def _centres(rng, count):
    """Up to 150 times apart."""
    return 0.7 * _log_uniform(rng, 1 / _log_uniform(rng, 1.2, 150), 1, count)


def _mixed(rng, parts):
    return _log_uniform(rng, 1 / _log_uniform(rng, 2, 3000), 1, len(parts)) @ np.array(list(map(_unit, parts)))


def resonances(rng):
    """One to six modes under one load, so that they interfere."""
    count = rng.integers(1, 7)
    natural, damping = (
        _centres(rng, count)[:, None],
        _log_uniform(rng, 0.004, 0.15) * _log_uniform(rng, 0.6, 1.6, (count, 1)),
    )
    sizes = rng.choice([-1, 1], count) * np.sqrt(
        _log_uniform(rng, 1 / _log_uniform(rng, 2, 3000), 1, count) * damping[:, 0] / natural[:, 0]
    )
    transfer = sizes @ (1 / (1 - (LINES / natural) ** 2 + 2j * damping * LINES / natural))
    start = natural.min() * _log_uniform(rng, 0.02, 1.1)
    return np.abs(transfer) ** 2 * (LINES / start) ** rng.uniform(-1.5, 0.7) * _band(start, 1)


def flat_bands(rng):
    centres = _centres(rng, rng.integers(1, 5))
    return _mixed(
        rng,
        [
            _band(centre * (1 - width), centre * (1 + width))
            for centre in centres
            for width in [_log_uniform(rng, 0.01, 1)]
        ],
    )


def slopes(rng):
    """A spec: straight on log-log axes between a few breakpoints."""
    breaks = np.sort(np.append(_centres(rng, rng.integers(1, 5)), 1))
    levels = np.cumsum(np.append(0, rng.uniform(-5, 1.5, len(breaks) - 1) * np.diff(np.log(breaks))))
    return np.exp(np.interp(np.log(LINES), np.log(breaks), levels)) * _band(breaks[0], 1)


def seas(rng):
    """JONSWAP spectra: a wind sea, and perhaps a swell."""
    peak, parts = rng.uniform(0.08, 0.4), []
    for own in [peak, peak * rng.uniform(0.2, 0.8)][: rng.integers(1, 3)]:
        relative = np.maximum(LINES / own, 0.1)
        sharpening = rng.uniform(1, 7) ** np.exp(-((relative - 1) ** 2) / (2 * np.where(relative < 1, 0.07, 0.09) ** 2))
        parts.append(relative**-5 * np.exp(-1.25 * relative**-4) * sharpening)
    return _mixed(rng, parts)


def mixtures(rng):
    return _mixed(rng, [FITTED[at](rng) for at in rng.choice([0, 0, 1, 2, 3], 2)])


def bells(rng):
    centres = _centres(rng, rng.integers(1, 4))
    return _mixed(
        rng, [np.exp(-(((LINES / centre - 1) / _log_uniform(rng, 0.02, 0.3)) ** 2) / 2) for centre in centres]
    )


def triangles(rng):
    centres = _centres(rng, rng.integers(1, 4))
    return _mixed(
        rng,
        [
            np.interp(LINES, centre * np.array([rng.uniform(0, 0.95), 1, rng.uniform(1.02, 1.4)]), [0, 1, 0])
            for centre in centres
        ],
    )


def wind(rng):
    """Von Kármán turbulence on a structure with one mode."""
    natural = rng.uniform(0.1, 0.6)
    gain = 1 / ((1 - (LINES / natural) ** 2) ** 2 + (2 * _log_uniform(rng, 0.005, 0.05) * LINES / natural) ** 2)
    return gain * (1 + (LINES / natural / _log_uniform(rng, 0.02, 0.5)) ** 2) ** (-5 / 6)


def ragged(rng):
    """A measured-looking spectrum: a random walk of the level over the logarithm of frequency."""
    breaks = np.geomspace(_log_uniform(rng, 0.01, 0.3), 1, 30)
    return np.exp(np.interp(np.log(LINES), np.log(breaks), np.cumsum(rng.normal(-0.15, 0.9, 30)))) * _band(breaks[0], 1)


FITTED = (resonances, flat_bands, slopes, seas, mixtures, resonances)
UNSEEN = (bells, triangles, wind, ragged)
