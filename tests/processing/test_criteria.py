import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

from fepost import critical_plane
from tests.oracles import planes

BOTH = ("csv", "csv-calibrated")


@pytest.mark.parametrize(
    ("diagonal", "expected"),
    [
        ([1, 0, 0, 0, 0, 0], (0.683013, 1)),
        ([0, 0, 0, 1, 0, 0], (1.732051, 3)),
        ([20, 40, 60, 0, 200, 0], (406.30, 659.71)),
        ([0, 0, 0, 0, 0, 0], (0, 0)),
    ],
)
def test_reference_states(diagonal, expected):
    found = [critical_plane(np.diag(diagonal), criterion=name).variance for name in BOTH]
    assert found == pytest.approx(expected, rel=2e-5)


def test_a_thousand_states_agree_with_a_refined_scan():
    zeroth, second = planes.random_states(1000, seed=7)
    scanned = np.array([planes.csv_variances(*state) for state in zip(zeroth, second)]).T
    for name, expected in zip(BOTH, scanned):
        np.testing.assert_allclose(critical_plane(zeroth, second, name).variance, expected, rtol=1e-3)


@pytest.mark.parametrize("ratio", [1.0, 1.3, 2.0])
def test_other_strength_ratios(ratio):
    for zeroth, second in zip(*planes.random_states(8, seed=3)):
        found = [critical_plane(zeroth, second, name, ratio).variance for name in BOTH]
        assert found == pytest.approx(planes.csv_variances(zeroth, second, ratio), rel=1e-4)


@pytest.mark.parametrize(
    "stress",
    [[1, 1, 1, 0, 0, 0], [1, 1, 0, 0, 0, 0], [1, -1, 0.4, 0, 0, 0], [3, 1, 0, 2, 0, 0], [1, 0.999, 0, 0, 0, 0]],
)
@pytest.mark.parametrize("name", BOTH)
def test_proportional_stress_takes_the_best_azimuth(stress, name):
    """Against a scan of azimuths around each principal direction of the largest magnitude."""
    tensor = np.array(stress, float)[[[0, 3, 5], [3, 1, 4], [5, 4, 2]]]
    values, weight = np.linalg.eigvalsh(tensor), 3**0.5 if name == "csv" else 3
    angles, best = np.linspace(0, np.pi, 20001), 0
    for axis in np.flatnonzero(np.abs(values) > np.abs(values).max() - 1e-12):
        traction = np.roll(values, -axis) * (
            normal := np.column_stack([angles * 0 + 1, np.cos(angles), np.sin(angles)]) / 2**0.5
        )
        direct = (traction * normal).sum(axis=1) ** 2
        best = max(best, (direct + weight * ((traction**2).sum(axis=1) - direct)).max())
    turned = np.array([planes.rotation_matrix(axes) @ stress for axes in Rotation.random(50, rng=1).as_matrix()])
    found = critical_plane(turned[:, :, None] * turned[:, None], criterion=name).variance
    np.testing.assert_allclose(found, best, rtol=1e-6)


@given(st.integers(0, 10**6), st.floats(-20, 20), st.sampled_from([*BOTH, "max-normal", "max-shear"]))
def test_rotation_and_scale(seed, decades, name):
    zeroth, second = planes.random_states(40, seed)
    turn = planes.rotation_matrix(Rotation.random(rng=seed).as_matrix()) * 10 ** (decades / 2)
    found = critical_plane(turn @ zeroth @ turn.T, turn @ second @ turn.T, name)
    np.testing.assert_allclose(found.variance / 10**decades, critical_plane(zeroth, second, name).variance, rtol=1e-6)
    np.testing.assert_allclose(np.linalg.norm(found.normal, axis=1), 1)


def test_largest_normal_and_shear_stress_agree_with_a_scan():
    for zeroth in planes.random_states(30, seed=5)[0]:
        measures = {
            "max-normal": lambda n, c=zeroth: planes.covariance_of(c, n, n, n, n),
            "max-shear": lambda n, c=zeroth: 4 * planes.largest_shear(c, n)[0],
        }
        for name, measure in measures.items():
            found = critical_plane(zeroth, criterion=name)
            assert found.variance == pytest.approx(measure(planes.best_direction(measure)), rel=1e-6)
            assert found.variance == pytest.approx(measure(found.normal), rel=1e-9)


def test_calibration_removes_the_jump_near_torsion():
    rng = np.random.default_rng(0)
    other = 1e-3 * rng.normal(size=(200, 6))
    states = np.diag([0, 0, 0, 1.0, 0, 0]) + other[:, :, None] * other[:, None]
    assert np.ptp(critical_plane(states).variance) > 0.9
    np.testing.assert_allclose(critical_plane(states, criterion="csv-calibrated").variance, 3, rtol=1e-4)
