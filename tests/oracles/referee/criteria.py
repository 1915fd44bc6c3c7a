"""A criterion is a set of directions w, along each of which the scalar stress w·σ can be counted.

`facing(σ)` is the direction in which that tensor is largest, and `equivalent(σ)` is its size there.
"""

import numpy as np

from tests.oracles.referee import tensors
from tests.oracles.referee.tensors import MISES, TRACE, WHOLE

PURE_SHEAR = 1e-3  # The trace over the von Mises stress, below which a stress has no sense of tension.
CLEAR_TENSION = 0.5  # The same ratio, from which the sense is beyond dispute.


def tension_share(shape):
    return shape @ TRACE / tensors.size(shape, MISES)


class VonMises:
    """The directions d·Y for unit d, with Y = W^½σ."""

    form = MISES  # Measures how far the stress turns.
    has_one_direction = False

    def facing(self, stress):
        return MISES @ stress / tensors.size(stress, MISES)

    def equivalent(self, stress):
        return tensors.size(stress, MISES)

    def senses(self, shape):
        """The signs that a count may take, if `shape` is the tensor that goes with one unit of it."""
        share = tension_share(shape)
        if abs(share) < PURE_SHEAR:
            return (1, -1)
        return (np.sign(share),)

    def static_mean(self, weights, shape, static):
        """Compression across the vibration neither earns a credit nor adds a tension.

        So of a compressive stress, no more counts than the part that has the vibration's own shape, nor more
        than the pure shear that its largest tension allows.
        """
        if static @ TRACE >= 0:
            return weights @ static
        along = weights @ shape * (static @ WHOLE @ shape) / (shape @ WHOLE @ shape)
        tension = max(np.linalg.eigvalsh(tensors.as_matrix(static))[-1], 0)
        return min(weights @ static, along, 3**0.5 * tension)

    def mean_is_exact(self, shape):
        """Whether the mean along this direction has only one reading."""
        return not PURE_SHEAR <= abs(tension_share(shape)) < CLEAR_TENSION


class ShearCriterion(VonMises):
    """The manual takes the static stress of these by von Mises. The lower of that and the resolved one is a floor."""

    def static_mean(self, weights, shape, static):
        by_mises = VonMises().static_mean(VonMises().facing(shape), shape, static)
        return min(weights @ static, by_mises)

    def mean_is_exact(self, shape):
        return False


class MaxShear(ShearCriterion):
    """Twice the resolved shear, which is largest at σ₁ − σ₃."""

    def facing(self, stress):
        axes = np.linalg.eigh(tensors.as_matrix(stress)).eigenvectors
        return tensors.normal_weights(axes[:, 2]) - tensors.normal_weights(axes[:, 0])

    def equivalent(self, stress):
        return np.ptp(np.linalg.eigvalsh(tensors.as_matrix(stress)), axis=-1)


class Carpinteri(ShearCriterion):
    """The CSV criteria, for proportional stress only.

    z is the principal axis of largest size, and the plane's normal is z cos δ + y sin δ with δ = (3π/8)(1 − 1/r²).
    On it s² = σ² + weight τ², and y is the direction across z that gives the largest s.
    """

    def __init__(self, ratio, weight):
        self.tilt = 3 * np.pi / 8 * (1 - 1 / ratio**2)
        self.weight = weight

    def facing(self, stress):
        return super().facing(stress) * self.equivalent(stress) / tensors.size(stress, MISES)

    def equivalent(self, stress):
        principal = np.linalg.eigvalsh(tensors.as_matrix(stress))
        principal = np.take_along_axis(principal, np.argsort(np.abs(principal)), axis=-1)
        share = np.linspace(0, 1, 41)
        across = np.sin(self.tilt) ** 2
        squared_cosines = np.array([across * share, across * (1 - share), np.full_like(share, 1 - across)])
        normal = principal @ squared_cosines
        squared_shear = principal**2 @ squared_cosines - normal**2
        return np.sqrt(np.max(normal**2 + self.weight * squared_shear, axis=-1))


class MaxNormal(VonMises):
    """The normal stress on each plane."""

    form = WHOLE

    def facing(self, stress):
        return tensors.normal_weights(np.linalg.eigh(tensors.as_matrix(stress)).eigenvectors[:, 2])

    def equivalent(self, stress):
        return np.abs(np.linalg.eigvalsh(tensors.as_matrix(stress))).max(axis=-1)

    def senses(self, shape):
        return (1,)

    def static_mean(self, weights, shape, static):
        return weights @ static

    def mean_is_exact(self, shape):
        return True


class Component(MaxNormal):
    has_one_direction = True

    def __init__(self, name):
        self.weights = np.eye(6)[tensors.COMPONENTS.index(name)]
        self.form = np.diag(self.weights)

    def facing(self, stress):
        return self.weights

    def equivalent(self, stress):
        return np.abs(stress @ self.weights)

    def senses(self, shape):
        if self.weights @ TRACE:
            return (1,)
        return (1, -1)


def criterion_named(name, strength_ratio=3**0.5):
    if name in tensors.COMPONENTS:
        return Component(name)
    return {
        "von-mises": VonMises(),
        "max-normal": MaxNormal(),
        "max-shear": MaxShear(),
        "csv": Carpinteri(strength_ratio, strength_ratio),
        "csv-calibrated": Carpinteri(strength_ratio, strength_ratio**2),
    }[name]
