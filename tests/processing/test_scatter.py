import math

import numpy as np
import pytest
from scipy import special, stats

import fepost
from fepost import damage_cov, failure_probability
from fepost.functions.arguments import as_spectra
from fepost.processing.scatter.multimodal import band_damages
from tests.oracles.spectra import COV_TABLE, LINES, bimodal, flat, oscillator, records, simulated_damages, unit

pytestmark = pytest.mark.filterwarnings("ignore::fepost.FepostWarning")


def summed_cov(psd, slope, duration, model):
    """Every lag, with the hypergeometric function."""
    weights = psd / psd.sum()
    rate = np.sqrt(weights @ LINES**2)
    count = 2 * rate * duration
    lags = np.arange(1, count)
    waves = np.exp(1j * np.pi * np.outer(lags / rate, LINES))
    z, slopes = waves @ weights, (waves @ (weights * LINES)).imag / rate
    kappa = {"envelope": np.abs(z) ** 2, "low": z.real**2, "madsen": z.real**2 + slopes**2}[model]
    covariance = special.hyp2f1(-slope / 2, -slope / 2, 1, np.minimum([1, *kappa], 1)) - 1
    return np.sqrt(count * covariance[0] + 2 * (count - lags) @ covariance[1:]) / count


@pytest.mark.parametrize("row", COV_TABLE)
def test_reference_table(row):
    psd, slope, skewness, kurtosis, _, *expected = COV_TABLE[row]
    found = [damage_cov(LINES, psd, slope, 100, m, skewness=skewness, kurtosis=kurtosis) for m in ("envelope", "low")]
    assert found == pytest.approx(expected, rel=0.02)


@pytest.mark.parametrize("row", list(COV_TABLE)[:4])
def test_narrow_bands_agree_with_simulation(row):
    psd, slope, skewness, kurtosis, *_ = COV_TABLE[row]
    damages = simulated_damages(psd, slope, 1500, skewness, kurtosis)
    found = damage_cov(LINES, psd, slope, 100, skewness=skewness, kurtosis=kurtosis)
    assert found == pytest.approx(damages.std() / damages.mean(), rel=0.06)


@pytest.mark.parametrize("model", ["envelope", "low", "madsen"])
@pytest.mark.parametrize("slope", [2, 4.5, 9])
@pytest.mark.parametrize(
    "psd", [oscillator(0.001), bimodal(), unit(oscillator(0.002, 9.8) + oscillator(0.002)), oscillator(0.2, 5)]
)
def test_the_shortened_sum_equals_the_full_one(psd, slope, model):
    assert damage_cov(LINES, psd, slope, 60, model) == pytest.approx(summed_cov(psd, slope, 60, model), rel=0.006)


def test_scatter_falls_with_the_root_of_time():
    years = 25 * 365 * 86400
    short, long = (damage_cov(LINES, oscillator(0.005), 4, time) for time in (1e5, years))
    assert long == pytest.approx(short * (1e5 / years) ** 0.5, rel=1e-3)


def test_oscillator_models():
    psd = oscillator(0.005)
    cycles = 1000 * np.sqrt(np.trapezoid(LINES**2 * psd, LINES))
    for slope, printed in {1: 0.0414, 3: 0.369, 5: 1.28, 7: 3.72}.items():
        found = damage_cov(LINES, psd, slope, 1000, "mark-crandall", damping=0.005)
        assert found**2 * 0.005 * cycles == pytest.approx(printed, rel=4e-3)
    spread = special.gamma(5) / special.gamma(3) ** 2 - 1
    expected = math.sqrt(spread / (2 * np.pi * 0.005 * cycles))
    assert damage_cov(LINES, psd, 4, 1000, "bendat", damping=0.005) == pytest.approx(expected)
    assert damage_cov(LINES, psd, 4, 1000, "bendat") == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("fit", "psd"), [("unimodal", flat(9, 11)), ("unimodal", flat(0, 20)), ("oscillator", oscillator(0.02))]
)
def test_the_empirical_fit_meets_its_spectra(fit, psd):
    damages = simulated_damages(psd, 3, 600)
    found = damage_cov(LINES, psd, 3, 100, "empirical", empirical_fit=fit)
    assert found == pytest.approx(damages.std() / damages.mean(), rel=0.15)


def test_the_empirical_fit_warns_of_two_bands_that_look_like_one():
    with pytest.warns(fepost.FepostWarning, match="one band"):
        damage_cov(LINES, flat(1.8, 2.2) + 4 * flat(15.8, 16.2), 3, 100, "empirical")


def test_multimodal():
    bands = flat(1.8, 2.2), 3 * flat(15.8, 16.2)
    psd, damages = sum(bands), simulated_damages(sum(bands), 3, 1000)
    found = damage_cov(LINES, psd, 3, 100, "multimodal")
    assert found == pytest.approx(damages.std() / damages.mean(), rel=0.1)
    means = np.ravel(band_damages(as_spectra(LINES, psd)[0], 3)[2])[::-1]
    deviations = means * [damage_cov(LINES, band, 3, 100, "low") for band in bands]
    assert found == pytest.approx(np.hypot(*deviations) / means.sum(), rel=1e-4)
    one = [damage_cov(LINES, oscillator(0.01), 3.5, 100, model) for model in ("multimodal", "low")]
    assert one[0] == pytest.approx(one[1], rel=1e-3)


@pytest.mark.parametrize("slope", [3, 4.5])
def test_band_damages_equal_flife(slope):
    flife = pytest.importorskip("FLife")
    data = flife.SpectralData(input={"PSD": bimodal(), "f": LINES})
    expected = 1 / flife.JiaoMoan(data, ("userDefinedBands", [8, 20])).get_life(C=1.0, k=slope)
    assert np.sum(band_damages(as_spectra(LINES, bimodal())[0], slope)[2]) == pytest.approx(expected, rel=2e-3)


def test_kurtosis_below_three():
    damages = simulated_damages(flat(9, 11), 3, 1500, kurtosis=2.2)
    for model in ("low", "madsen"):
        found = damage_cov(LINES, flat(9, 11), 3, 100, model, kurtosis=2.2)
        assert found == pytest.approx(damages.std() / damages.mean(), rel=0.06)


@pytest.mark.parametrize("lower", [7.0, math.inf])
def test_scatter_follows_a_knee(lower):
    damages = []
    for record in records(flat(9, 11), 1500, 100):
        ranges, _, counts = fepost.rainflow(record)
        damages.append(counts @ (ranges / 5) ** np.where(ranges > 5, 3, lower))
    found = damage_cov(LINES, flat(9, 11), fepost.SNCurve(3, 2.5, 1, 1, lower), 100)
    assert found == pytest.approx(np.std(damages) / np.mean(damages), rel=0.06)


@pytest.mark.parametrize("model", ["envelope", "low", "madsen", "mark-crandall", "bendat", "empirical", "multimodal"])
def test_each_model_warns_outside_its_range_only(model, recwarn):
    damage_cov(LINES, oscillator(0.01), 3, 1000, model)
    assert not recwarn
    with pytest.warns(fepost.FepostWarning, match=model):
        damage_cov(LINES, unit(flat(0.1, 0.3) + 0.05 * flat(1, 20)), 3, 1000, model)


@pytest.mark.parametrize("critical", [1.0, (0.5, 0.1), "welded-steel", "steel"])
@pytest.mark.parametrize("distribution", ["lognormal", "normal"])
@pytest.mark.parametrize(("mean", "cov"), [(0.3, 0.05), (0.6, 0.8)])
def test_failure_probability_agrees_with_sampling(critical, distribution, mean, cov):
    median, deviation = {1.0: (1, 0), "welded-steel": (0.44, 0.24), "steel": (0.28, 0.4)}.get(critical, critical)
    first, second = np.random.default_rng(0).normal(size=(2, 10**6))
    lognormal = stats.lognorm(math.log1p(cov**2) ** 0.5, scale=mean / math.hypot(1, cov))
    damage = mean * (1 + cov * first) if distribution == "normal" else lognormal.ppf(stats.norm.cdf(first))
    expected = np.mean(damage > median * 10 ** (deviation * second))
    assert failure_probability(mean, cov, critical, distribution) == pytest.approx(expected, abs=2e-3)


def test_certain_outcomes():
    assert failure_probability([0, 0.99, 1.01], 0).tolist() == [0, 0, 1]
