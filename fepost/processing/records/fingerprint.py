"""Telling whether two records are one and the same measurement, perhaps scaled or along another axis."""

from collections.abc import Sequence

import numpy as np

from fepost.model.common.arrays import Array, ratio

_SAMPLES = 512
_SAME = 0.999  # The correlation.


def fingerprints(records: Sequence[Array]) -> Array:
    """(records, samples): unit vectors of each record's values at evenly spread places."""
    rows = np.zeros((len(records), _SAMPLES))
    for row, values in zip(rows, records):
        row[:] = values[np.linspace(0, len(values) - 1, _SAMPLES).astype(int)]
    rows -= rows.mean(axis=1, keepdims=True)
    return ratio(rows, np.linalg.norm(rows, axis=1, keepdims=True))


def groups(prints: Sequence[Array]) -> list[int]:
    """For sets of fingerprints, the index of the first set that each is linked with by shared records."""
    first = list(range(len(prints)))
    for later, own in enumerate(prints):
        for earlier in range(later):
            if (np.abs(own @ prints[earlier].T) > _SAME).any():
                kept, dropped = sorted((first[earlier], first[later]))
                first = [kept if group == dropped else group for group in first]
    return first


def copies(prints: Sequence[Array], lengths: Sequence[int]) -> float:
    """By how much the variance of a mean over runs of these lengths is larger for those that are the same."""
    group, sizes = np.array(groups(prints)), np.array(lengths)
    return float(np.bincount(group)[group] @ sizes / sizes.sum())
