"""Correlated loads."""

import h5py
import numpy as np
import pytest

import fepost
from tests.support import SPEC, analyse, job_of

FORCE = {"node": 2, "direction": "z", "unit": "N", "psd": SPEC}


def correlated(second=FORCE, **keys):
    event = {"duration": 1, "load": [FORCE, second], "correlation": [{"loads": [1, 2], **keys}]}
    return analyse(job_of(None, event))["stress_rms"]


def test_coherent_opposite_loads_cancel():
    single = analyse(job_of(None, {"duration": 1, "load": [FORCE]}))["stress_rms"]
    assert (correlated(coherence=1, phase=180) < 1e-12 * single).all()
    assert (correlated(FORCE | {"direction": "-z"}, coherence=1) < 1e-12 * single).all()
    np.testing.assert_allclose(correlated(coherence=1), 2 * single)
    np.testing.assert_allclose(correlated(coherence=0.25, phase=180), single)
    np.testing.assert_allclose(correlated(table=[[10, 0.25, 0], [900, 0.25, 360]]), 3**0.5 * single)


def test_phase_and_matrix_agree_with_a_delayed_history(tmp_path):
    from scipy.signal import csd

    rate, other = 2000, {"node": 5, "direction": "x", "unit": "N"}
    first = fepost.simulate(*np.transpose(SPEC), 600, rate, seed=0)
    signals, loads = [first, np.roll(first, -3)], [{key: FORCE[key] for key in other}, other]
    histories = [load | {"history": values, "sample_rate": rate} for load, values in zip(loads, signals)]
    expected = analyse(job_of(None, {"duration": 1, "load": histories}))["stress_rms"]
    leading = [[frequency, 1, 360 * frequency * 3 / rate] for frequency in range(0, 601, 50)]
    np.testing.assert_allclose(correlated(other | {"psd": SPEC}, table=leading), expected, rtol=0.02)
    with h5py.File(tmp_path / "loads.h5", "w") as file:
        file["frequencies"] = csd(first, first, rate, nperseg=2048)[0]
        file["values"] = np.transpose([[csd(a, b, rate, nperseg=2048)[1] for b in signals] for a in signals], (2, 0, 1))
    measured = analyse(job_of(None, {"duration": 1, "load": loads, "cross_psd": tmp_path / "loads.h5"}))
    np.testing.assert_allclose(measured["stress_rms"], expected, rtol=0.01)


def test_impossible_correlations_are_refused():
    pairs = [{"loads": pair, "coherence": 0.9, "phase": 180} for pair in ([1, 2], [2, 3], [1, 3])]
    bare = {key: FORCE[key] for key in ("node", "direction", "unit")}
    for event in (
        {"load": [FORCE] * 3, "correlation": pairs},
        {"load": [bare] * 2, "cross_psd": ([10, 90], [[[1, 2], [2, 1]]] * 2)},
    ):
        with pytest.raises(fepost.InputError, match="positive semi-definite"):
            analyse(job_of(None, {"duration": 1, **event}))
