"""Filling the cache of kernels from a second process, while a first run compiles those that it needs sooner."""

import numpy as np

from fepost.processing.correction.hermite import Hermite
from fepost.processing.counting.representatives import representatives
from fepost.processing.criteria.csv import csv_planes
from fepost.processing.statistics.central import leading_axes
from fepost.processing.statistics.pairs import pair_weights


def compile_later_kernels() -> None:
    """In the order in which a job comes to them. One that is not ready in time is simply compiled twice."""
    one, covariance = np.ones(1), np.eye(6)[None]
    csv_planes(covariance, np.tile(np.eye(3), (1, 4, 1, 1)), np.ones(1, np.int64), 3**0.5, True, 1e-10)
    pair_weights(covariance)
    leading_axes(covariance)
    representatives(np.arange(1.0, 9), np.ones(8), 3.0, 8.0, 4)
    Hermite.of(0 * one, 4 * one)
