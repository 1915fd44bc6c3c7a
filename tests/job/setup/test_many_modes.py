"""Hundreds of modes, against the textbook transfer function on a fine, even grid."""

import numpy as np
import pytest

import fepost
from fepost.job.setup.plan import Chunk
from fepost.job.setup.prepare import prepare
from fepost.job.spec.job_file import load_job
from fepost.model.common.rows import ArrayRows
from fepost.model.loads.signals import Coordinates
from fepost.processing.scatter.sources import Variation
from fepost.processing.statistics import modal_spectrum
from fepost.processing.statistics.band_tables import AmplitudeTable, PairTable
from fepost.processing.statistics.line_sums import line_moments
from fepost.processing.statistics.welch import welch
from tests.support import SPEC, analyse, base_event, job_of, mapped, modal_transfer, random_model

LINES = np.linspace(20, 500, 24001)
FAR = np.geomspace(1500, 20000, 150)


def stress_psds(model, axes, coherent=False):
    """(points, lines) of xx."""
    level = np.exp(np.interp(np.log(LINES), *np.log(SPEC).T) / 2) * 9806.65
    parts = [modal_transfer(model, LINES, -model["participation"][:, axis]) @ model["stress"][..., 0] for axis in axes]
    return (np.abs(sum(parts)) ** 2 if coherent else sum(np.abs(part) ** 2 for part in parts)).T * level**2


def assert_agrees(result, psds):
    m0, m1, m2, m4 = (np.trapezoid(LINES**order * psds, LINES) for order in (0, 1, 2, 4))
    found = [result[name] for name in ("stress_rms", "zero_crossing_rate", "alpha1", "alpha2")]
    np.testing.assert_allclose(found, [m0**0.5, (m2 / m0) ** 0.5, m1 / (m0 * m2) ** 0.5, m2 / (m0 * m4) ** 0.5], 1e-5)
    np.testing.assert_allclose(result["damage_cov"], fepost.damage_cov(LINES, psds, 5, 3600), rtol=0.01)


def spectrum_of(job):
    return prepare(load_job(job)).plan.events[0].spectrum


@pytest.mark.parametrize("damping", [0.005, 0.03])
def test_overlapping_modes_need_no_table_of_pairs(damping):
    model = random_model(6, np.geomspace(25, 480, 160)) | {"damping": damping}
    job = job_of(model, criterion="xx")
    assert isinstance(spectrum_of(job).bands, AmplitudeTable)
    assert_agrees(analyse(job), stress_psds(model, [2]))


def test_modes_far_above_the_band_share_a_few_shapes():
    model = random_model(6, [60.0, 170.0, 310.0, *FAR])
    model["stress"][:3, 0] = 0  # One point has only their quasi-static stress.
    job = job_of(model, criterion="xx")
    spectrum = spectrum_of(job)
    assert spectrum.basis.shape[1] < 16 and isinstance(spectrum.bands, PairTable)
    result = analyse(job)
    assert_agrees(result, stress_psds(model, [2]))
    assert sum(result.summary["worst"]["mode_shares"].values()) == pytest.approx(1, abs=0.05)


@pytest.mark.parametrize("coherent", [False, True])
def test_a_faint_second_load_keeps_the_points_that_only_it_stresses(coherent):
    model = random_model(6, np.geomspace(25, 480, 120))
    model["participation"][::2, 2] = model["participation"][1::2, 0] = 0
    model["participation"][:, 0] *= 1e-4
    model["stress"][1::2, 0] = 0
    event = base_event(load=[{"base": axis, "psd": SPEC, "unit": "g"} for axis in "xz"])
    event |= {"correlation": [{"loads": [1, 2], "coherence": 1.0}]} if coherent else {}
    assert_agrees(analyse(job_of(model, event, criterion="xx")), stress_psds(model, [0, 2], coherent))


def test_twin_modes_that_almost_cancel_keep_their_difference():
    model = random_model(3, [100.0, 100.01, *FAR])
    model["participation"][1], model["stress"][1] = model["participation"][0], -model["stress"][0]
    model["stress"][2:] *= 1e-5
    assert_agrees(analyse(job_of(model, criterion="xx")), stress_psds(model, [2]))


def test_the_size_of_the_blocks_of_lines_does_not_matter(monkeypatch):
    job = job_of(random_model(4, np.geomspace(25, 900, 110)))
    expected = mapped(job)
    monkeypatch.setattr(modal_spectrum, "_BLOCK_VALUES", 1)
    found = mapped(job)
    for name in ("damage", "damage_cov"):
        np.testing.assert_allclose(found[name], expected[name], rtol=1e-6)


def test_many_modes_that_nothing_excites_have_no_damage():
    model = random_model(3, np.geomspace(25, 480, 100))
    model["participation"][:, 2] = 0
    assert not analyse(job_of(model))["damage"].any()


def test_runs_of_lines_keep_every_order_of_moments():
    """Each coordinate is one line alone, so that no errors can cancel."""
    lines = np.sort(np.append(np.geomspace(0.01, 5000, 300), 1.3 ** np.arange(5)))
    orders = np.linspace(0, 4, 41)
    found = line_moments(lines, np.eye(len(lines))[:, :, None] * (0.6 + 0.8j), orders).diagonal(axis1=1, axis2=2)
    np.testing.assert_allclose(found, lines ** orders[:, None], rtol=2e-7)
    np.testing.assert_allclose(found[::10], lines ** orders[::10, None], rtol=1e-12)


@pytest.mark.parametrize("axes", ["z", "xz"])
def test_varied_models_agree_by_points_by_pairs_and_with_the_changed_model(axes):
    model = random_model(5, np.geomspace(25, 900, 70))
    event = base_event(load=[{"base": axis, "psd": SPEC, "unit": "g"} for axis in axes])
    plan = prepare(load_job(job_of(model, event))).plan
    stress = plan.events[0].stress(Chunk(np.arange(5), 0).points(plan, bands=False))
    variants = plan.events[0].vary([Variation(), Variation(1.07, 0.6)])
    changed = model | {"frequencies": 1.07 * model["frequencies"], "damping": 0.6 * model["damping"]}
    expected = mapped(job_of(changed, event))["damage"] / mapped(job_of(model, event))["damage"]
    for own in (variants, variants.for_many_points()):
        np.testing.assert_allclose(own.ratios(stress)[1], expected, rtol=1e-6)


def test_a_tone_adds_its_moments_to_noise_whose_modes_share_shapes():
    model = random_model(6, [60.0, 170.0, 310.0, *FAR])
    event = base_event()
    event["load"].append({"base": "z", "sine": [[150, 2]], "unit": "g"})
    transfer = modal_transfer(model, np.array([150.0]), -model["participation"][:, 2])[0]
    tone = np.abs(2 * 9806.65 * transfer @ model["stress"][..., 0]) ** 2 / 2
    m0, m2 = (np.trapezoid(LINES**order * stress_psds(model, [2]), LINES) + tone * 150**order for order in (0, 2))
    result = analyse(job_of(model, event, criterion="xx"))
    np.testing.assert_allclose([result["stress_rms"], result["zero_crossing_rate"]], np.sqrt([m0, m2 / m0]), 1e-5)


def test_a_channels_spectrum_does_not_depend_on_how_many_others_there_are():
    """With many channels, several segments are multiplied at once."""
    values = np.random.default_rng(0).normal(size=(9000, 40))
    many, few = (welch(Coordinates(ArrayRows(values[:, :count]), 100.0), np.zeros(count)) for count in (40, 2))
    np.testing.assert_allclose(many.cross[:, :2, :2], few.cross, atol=1e-14)


@pytest.mark.parametrize("damping", [0.02, np.geomspace(0.002, 0.1, 120)[::-1]], ids=["even", "uneven"])
@pytest.mark.parametrize("slope", [3.0, 12.0])
def test_a_sweep_shares_its_states_among_overlapping_resonances(damping, slope):
    natural = np.sort(np.random.default_rng(0).uniform(25, 480, 120))
    model = random_model(20, natural) | {"damping": damping}
    event = {"repeats": 1, "load": [{"base": "z", "sweep": [[20, 1], [500, 1]], "sweep_rate": "1 Hz/s", "unit": "g"}]}
    job = job_of(model, event, material={"slope": slope}, criterion="xx")
    assert len(prepare(load_job(job)).plan.events[0].states.shares) < 20 * len(natural)
    sizes = 9806.65 * np.abs(modal_transfer(model, LINES, model["participation"][:, 2]) @ model["stress"][..., 0]).T
    result = analyse(job)
    np.testing.assert_allclose(result["damage"], np.trapezoid(LINES * (sizes / 100) ** slope, LINES) / 1e6, rtol=1e-3)
    np.testing.assert_allclose(result["stress_peak"], sizes.max(axis=1), rtol=0.01)  # It lies between states.
