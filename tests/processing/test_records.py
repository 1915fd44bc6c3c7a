import numpy as np
import pytest
from scipy import signal, stats

import fepost
from tests.oracles.record_cases import COVERAGE_CASES, coverage, run_test_case


@pytest.mark.parametrize("case", COVERAGE_CASES)
def test_intervals_cover_the_expected_damage(case):
    """On the first third of the trials that validation/scatter.py takes."""
    psd, group, trials = COVERAGE_CASES[case]
    assert 0.93 <= coverage(psd, group, trials // 3) <= 0.96


def test_the_interval_of_several_records_is_students():
    found = fepost.record_damage([[0, 2, 0], [0, 4, 0], [0, 6, 0]], 1, confidence=0.5)
    assert (found.damage, *found.interval) == pytest.approx((2, *stats.t.interval(0.5, 2, 2, 3**-0.5)))


@pytest.mark.parametrize(("case", "by_damage", "by_rms"), [("A", 1, 1), ("B", 0, 0), ("C", 0, 0), ("D", 0, 1)])
def test_the_cases_of_the_thesis(case, by_damage, by_rms):
    tests = [fepost.run_test(run_test_case(case, seed)) for seed in range(100)]
    assert np.mean([test.stationary for test in tests]) == pytest.approx(0.95 * by_damage, abs=0.05)
    assert np.mean([test.rms.accepted for test in tests]) == pytest.approx(0.95 * by_rms, abs=0.05)
    assert (tests[0].damage.lower, tests[0].damage.upper) == (10, 21)


def test_damage_alone_is_blind_to_a_shift_of_the_mean():
    assert np.mean([fepost.run_test(run_test_case("C", seed)).damage.accepted for seed in range(40)]) > 0.85


def test_equal_blocks_are_stationary_and_a_late_start_is_not():
    wave = np.sin(2 * np.pi * np.arange(30000) / 20)
    assert fepost.run_test(wave).stationary
    assert not fepost.run_test(wave * (np.arange(30000) >= 20000)).stationary


def test_a_simulated_matrix_has_its_cross_spectrum():
    matrix = np.array([[2, 1 + 1j], [1 - 1j, 3]])
    record = fepost.simulate([10, 90], [matrix, matrix], 2000, 256, seed=1)
    for i, j in np.ndindex(2, 2):
        lines, density = signal.csd(record[:, i], record[:, j], 256)
        assert density[(lines > 15) & (lines < 85)].mean() == pytest.approx(matrix[i, j], abs=0.03)
    np.testing.assert_array_equal(record, fepost.simulate([10, 90], [matrix, matrix], 2000, 256, seed=1))


@pytest.mark.parametrize(
    ("kind", "kurtosis", "skewness"),
    [("gaussian", 3, 0), ("hermite", 6, 0.5), ("hermite", 2.1, -0.1), ("modulated", 8, 0)],
)
def test_simulated_moments(kind, kurtosis, skewness):
    record = fepost.simulate([10, 110], [0.04, 0.04], 4000, 400, kind, seed=2, kurtosis=kurtosis, skewness=skewness)
    found = record.var(), stats.skew(record), stats.kurtosis(record, fisher=False)
    assert found == pytest.approx((4, skewness, kurtosis), rel=0.025, abs=0.02)


@pytest.mark.parametrize(
    "options",
    [{"sample_rate": 100}, {"kurtosis": 5}, {"kind": "hermite", "kurtosis": 200}, {"kind": "modulated", "kurtosis": 2}],
)
def test_what_cannot_be_simulated_is_refused(options):
    with pytest.raises(fepost.InputError):
        fepost.simulate([10, 110], [1, 1], **{"duration": 10, "sample_rate": 400} | options)


@pytest.mark.parametrize("cycles", [160.3, 301.7, 1873.1, 3001.0])
@pytest.mark.parametrize("slope", [3, 8])
def test_a_steady_sine_is_stationary_and_a_growing_one_is_not(cycles, slope):
    wave = np.sin(2 * np.pi * cycles * np.arange(60000) / 60000)
    assert fepost.run_test(wave, slope).stationary
    assert not fepost.run_test(wave * np.linspace(1, 1.5, len(wave)), slope).stationary
