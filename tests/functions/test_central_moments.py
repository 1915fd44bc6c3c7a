import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, stats
from scipy.spatial.transform import Rotation

import fepost
from fepost.processing.statistics import history, products
from tests.oracles.planes import rotation_matrix

VON_MISES = linalg.block_diag(1.5 * np.eye(3) - 0.5, 3 * np.eye(3))


def coordinates(modes, samples=3000, seed=0):
    rng = np.random.default_rng(seed)
    return rng.gamma(2, size=(samples, modes)) @ rng.normal(size=(modes, modes))


@pytest.fixture(params=["short tensor", "long tensor", "direct"])
def route(request, monkeypatch):
    monkeypatch.setattr(history, "tensor_is_cheaper", lambda *sizes: request.param != "direct")
    for module in (history, products) if request.param == "long tensor" else ():
        monkeypatch.setattr(module, "SHORT_WORK", 0)


@pytest.mark.parametrize("modes", [1, 2, 5, 9, 10, 23])
@pytest.mark.parametrize("mean", [0, 1e6])
def test_moments_equal_those_of_the_built_history(route, modes, mean):
    q, shapes = coordinates(modes) + mean, np.random.default_rng(1).normal(size=(modes, 70))
    stress = (q - mean) @ shapes
    second, third, fourth = fepost.central_moments(shapes, q)
    np.testing.assert_allclose(second, stress.var(axis=0), rtol=1e-10)
    np.testing.assert_allclose(third / second**1.5, stats.skew(stress), atol=1e-8)
    np.testing.assert_allclose(fourth / second**2, stats.kurtosis(stress, fisher=False), atol=1e-8, rtol=0)


def test_modes_that_almost_cancel_keep_their_digits(route):
    common, small = coordinates(2).T
    second, _, fourth = fepost.central_moments([[1.0], [-1.0]], np.column_stack([common + 1e-5 * small, common]))
    assert fourth / second**2 == pytest.approx(stats.kurtosis(small, fisher=False), rel=1e-4)


def test_multiaxial_moments_follow_their_definition(route):
    q, stress = coordinates(4), np.random.default_rng(2).normal(size=(4, 9, 6))
    kurtosis, skewness = fepost.kurtosis_skewness(stress, q + 1e4)
    values, vectors = np.linalg.eigh(VON_MISES)
    root = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T
    for point in range(9):
        history = (q - q.mean(axis=0)) @ stress[:, point]
        product = VON_MISES @ np.cov(history.T, bias=True)
        squares = np.einsum("ti,ij,tj->t", history, VON_MISES, history)
        gaussian = np.trace(product) ** 2 + 2 * np.trace(product @ product)
        assert kurtosis[point] == pytest.approx(3 * np.mean(squares**2) / gaussian, abs=1e-8)
        leading = np.linalg.svd(history @ root, full_matrices=False)[0][:, 0]
        leading *= np.sign(leading @ history[:, :3].sum(axis=1))
        assert skewness[point] == pytest.approx(stats.skew(leading), abs=1e-8)


def test_one_component_keeps_its_own_sign():
    q, stress = coordinates(3), np.random.default_rng(3).normal(size=(3, 5, 3))
    np.testing.assert_allclose(fepost.kurtosis_skewness(stress, q, "xy")[1], stats.skew(q @ stress[..., 2]), atol=1e-9)


def test_gaussian_stress_has_kurtosis_three():
    rng = np.random.default_rng(4)
    kurtosis, _ = fepost.kurtosis_skewness(rng.normal(size=(5, 20, 6)), rng.normal(size=(400_000, 5)))
    np.testing.assert_allclose(kurtosis, 3, atol=0.03)


@given(st.integers(0, 10**6), st.floats(-12, 12))
def test_rotation_and_scale_change_nothing(seed, decades):
    q, stress = coordinates(3, 500, seed), np.random.default_rng(seed).normal(size=(3, 4, 6))
    turned = stress @ rotation_matrix(Rotation.random(rng=seed).as_matrix()).T * 10**decades
    np.testing.assert_allclose(fepost.kurtosis_skewness(turned, q), fepost.kurtosis_skewness(stress, q), atol=1e-8)


def test_a_constant_mode_and_an_unstressed_point():
    q = np.column_stack([coordinates(1), np.full(3000, 7.0)])
    kurtosis, skewness = fepost.kurtosis_skewness(np.ones((2, 2, 6)) * [[1], [0]], q)
    assert kurtosis == pytest.approx([stats.kurtosis(q[:, 0], fisher=False), 3])
    assert skewness[1] == 0


def test_nan_is_named():
    q = coordinates(3)
    q[1234, 1] = np.nan
    with pytest.raises(fepost.InputError, match="sample 1235"):
        fepost.central_moments(np.ones((3, 1)), q)
