"""The shortcuts for long records, made to apply to short ones, against the same jobs without them."""

import pickle
import shutil
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import fft, signal, stats

from fepost.job.review import planes
from fepost.job.setup.prepare import prepare
from fepost.job.spec.job_file import load_job
from fepost.model.common.rows import ArrayRows
from fepost.model.loads.signals import Coordinates
from fepost.processing.response import decimation, transient, variants
from fepost.processing.response.spilled import SpilledRows
from fepost.processing.statistics import history, upsampling, welch
from tests.oracles.measured import KINDS, road, shaken
from tests.support import analyse, history_event, job_of, mapped, modal_transfer, random_model

RATE, SAMPLES = 40_000, 400_000
LINES = fft.rfftfreq(SAMPLES, 1 / RATE)


def bursts():
    noise = fft.irfft(fft.rfft(np.random.default_rng(0).normal(size=SAMPLES)) * ((LINES > 20) & (LINES < 700)))
    return noise / noise.std() * (1 + 0.7 * np.sin(2 * np.pi * np.arange(SAMPLES) / RATE))


def coordinates_of(model, load):
    transfer = modal_transfer(model, LINES, -9806.65 * model["participation"][:, 2])
    return fft.irfft(transfer * fft.rfft(load)[:, None], axis=0)


def coordinates_event(values):
    return {"duration": 3600, "modal_coordinates": values, "sample_rate": RATE}


def coordinates_in(job):
    return prepare(load_job(job)).plan.events[0].record.recording.history.coordinates


def make_long(monkeypatch):
    for module in (decimation, transient):
        monkeypatch.setattr(module, "LONG_VALUES", 0)
    monkeypatch.setattr(upsampling, "_LONG_SAMPLES", 0)


@pytest.mark.parametrize("kind", ["load", "transient", "coordinates"])
def test_an_oversampled_response_is_thinned_to_the_same_result(kind, monkeypatch):
    model, load = random_model(), bursts()
    faded = load * signal.windows.tukey(SAMPLES, 0.02)
    event = {
        "load": history_event(load + 1, RATE),
        "transient": {"repeats": 10, "load": history_event(faded, RATE)["load"]},
        "coordinates": coordinates_event(coordinates_of(model, load) + 0.01),
    }[kind]
    job = job_of(model, event, method="rainflow", material={"slope": 8.0})
    expected = mapped(job)
    make_long(monkeypatch)
    found = mapped(job)
    assert coordinates_in(job).sample_rate == RATE / 8
    np.testing.assert_allclose(found["damage"], expected["damage"], rtol=0.005)
    for name in ("stress_rms", "stress_peak", "kurtosis", "zero_crossing_rate", "alpha2"):
        np.testing.assert_allclose(found[name], expected[name], rtol=0.002, err_msg=name)


@pytest.mark.parametrize(("place", "size"), [(3, 4), (123_457, 0.05), (200_000, 0.05), (SAMPLES - 4, 4)])
def test_one_sharp_peak_anywhere_keeps_every_sample(place, size, monkeypatch):
    make_long(monkeypatch)
    model = random_model()
    values = coordinates_of(model, bursts())
    assert coordinates_in(job_of(model, coordinates_event(values))).sample_rate < RATE
    values[place, 1] += size * values[:, 1].std()
    assert coordinates_in(job_of(model, coordinates_event(values))).sample_rate == RATE


@pytest.mark.parametrize("place", [50, 123_457, SAMPLES - 50])
def test_one_impact_that_rings_a_high_mode_is_not_lost(place, monkeypatch):
    """The mode follows the rest of the load statically, and the impact is too brief to show in its mean spectrum."""
    model, load = random_model(frequencies=(60.0, 310.0, 9000.0)), bursts()
    job = job_of(model, history_event(load, RATE))
    make_long(monkeypatch)
    monkeypatch.setattr(decimation, "_keeps_moments", lambda powers: True)
    assert coordinates_in(job).sample_rate < RATE / 4
    load[place] += 1
    assert coordinates_in(job).sample_rate == RATE


def test_a_wide_band_is_not_thinned(monkeypatch):
    make_long(monkeypatch)
    model, load = random_model(), np.random.default_rng(0).normal(size=SAMPLES)
    for event in (history_event(load, RATE), coordinates_event(coordinates_of(model, load))):
        assert coordinates_in(job_of(model, event)).sample_rate == RATE


def test_a_long_response_is_kept_in_a_file_or_else_computed_again(monkeypatch):
    job = job_of(None, history_event(bursts(), RATE))
    expected = coordinates_in(job).block(1000, 9000)
    damage = mapped(job)["damage"]
    monkeypatch.setattr(transient, "_RESIDENT_VALUES", 0)
    np.testing.assert_allclose(mapped(job)["damage"], damage, rtol=1e-12)
    spilled = coordinates_in(job)
    assert isinstance(spilled.rows, SpilledRows)
    np.testing.assert_array_equal(spilled.block(1000, 9000), expected)
    monkeypatch.setattr(shutil, "disk_usage", lambda folder: SimpleNamespace(free=1000))
    for other in (pickle.loads(pickle.dumps(spilled)), coordinates_in(job)):
        assert isinstance(other.rows, transient.Response)
        np.testing.assert_allclose(other.block(1000, 9000), expected, atol=1e-5 * np.abs(expected).max())


def test_counted_damage_is_the_same_with_fewer_components(monkeypatch):
    model = random_model(1600, [60.0, 170.0, *np.geomspace(3000, 9000, 8)])
    job = job_of(model, history_event(bursts()[::8], RATE / 8), criterion="xx")
    expected = mapped(job)["damage"]
    monkeypatch.setattr(history, "_HEAVY_WORK", 0)
    matters = expected > 0.5 * expected.max()
    np.testing.assert_allclose(mapped(job)["damage"][matters], expected[matters], rtol=0.01)


def test_a_large_tensor_keeps_six_digits_with_fewer_components(monkeypatch):
    monkeypatch.setattr(history, "_HEAVY_WORK", 0)
    model = random_model(3000, [60.0, 170.0, 310.0, *np.geomspace(3000, 9000, 20)])
    model["stress"][:3, 0] = 0
    values = coordinates_of(model, bursts())[::8]
    job = job_of(model, coordinates_event(values), criterion="xx", correction="winterstein")
    assert prepare(load_job(job)).plan.events[0].record.recording.history.third.shape[1] < 12
    result, stress = mapped(job), values @ model["stress"][:, :20, 0]
    np.testing.assert_allclose(result["kurtosis"][:20], stats.kurtosis(stress, fisher=False), rtol=3e-6)
    np.testing.assert_allclose(result["skewness"][:20], stats.skew(stress), atol=3e-6)
    np.testing.assert_allclose(result["stress_rms"][:20], stress.std(axis=0), rtol=1e-6)


@pytest.mark.parametrize("slope", [3.0, 8.0])
@pytest.mark.parametrize("kind", KINDS)
def test_ranking_planes_by_an_excerpt_finds_nearly_the_worst_count(kind, slope, monkeypatch):
    job = job_of(None, shaken(road(kind, 20, 5000), 5000), material={"slope": slope})

    def plane_damages():
        return np.array([spot["plane_damage"] for spot in analyse(job).summary["hotspots"] if spot["plane_damage"]])

    expected = plane_damages()
    monkeypatch.setattr(planes, "_LONG_SAMPLES", 0)
    shares = plane_damages() / expected
    assert len(shares) > 2 and shares.min() > 0.9 and shares.max() < 1.05


def test_short_tapers_weigh_a_burst_alike_wherever_it_falls(monkeypatch):
    monkeypatch.setattr(welch, "_LONG_VALUES", 0)
    burst = np.hanning(2000) * np.sin(2 * np.pi * 0.05 * np.arange(2000))
    variances = []
    for start in range(20_000, 50_000, 1700):
        values = np.pad(burst, (start, SAMPLES - start - len(burst)))[:, None]
        found = welch.welch(Coordinates(ArrayRows(values), RATE), np.zeros(1))
        variances.append(found.auto.sum())
        assert (found.frequencies**4 @ found.auto / found.auto.sum()) ** 0.25 == pytest.approx(0.05 * RATE, rel=1e-3)
    assert np.ptp(variances) < 1e-3 * values.var()


def test_a_slow_channel_keeps_the_long_tapers(monkeypatch):
    slow = Coordinates(ArrayRows(np.column_stack([bursts(), np.sin(np.arange(SAMPLES) / 700)])), RATE)
    expected = welch.welch(slow, np.zeros(2)).cross
    monkeypatch.setattr(welch, "_LONG_VALUES", 0)
    np.testing.assert_array_equal(welch.welch(slow, np.zeros(2)).cross, expected)


@pytest.mark.parametrize("loads", [1, 2])
def test_welchs_spectrum_serves_the_varied_models(loads, monkeypatch):
    common, *own = road("Gaussian", 100, 5000).T
    job = job_of(None, shaken(np.transpose(own[:loads]) + common[:, None], 5000), correction="none")
    expected = analyse(job).summary["worst"]["what_if"]
    monkeypatch.setattr(variants, "_LONG_RECORD", 0)
    assert analyse(job).summary["worst"]["what_if"] == pytest.approx(expected, rel=0.05)
