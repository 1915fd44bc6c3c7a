"""The three kinds of event, against each other and against direct integration."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats
from scipy.spatial.transform import Rotation

import fepost
from fepost.job.engine import chunks
from fepost.runtime.threads import thread_limit
from tests.oracles.planes import rotation_matrix
from tests.support import (
    SPEC,
    analyse,
    base_event,
    history_event,
    job_of,
    mapped,
    modal_transfer,
    random_model,
    stress_psd,
    warned,
)

LINES = np.linspace(20, 500, 4801)
RATE = 4000


def road(duration, **options):
    return fepost.simulate(*np.array(SPEC).T, duration, RATE, seed=1, **options)


def nodal_event(model, lines=LINES):
    return {"duration": 3600, "stress_psd": stress_psd(model, lines), "frequencies": lines}


@pytest.mark.parametrize("criterion", ["von-mises", "xy", "csv", "csv-calibrated", "max-normal", "max-shear"])
def test_loads_and_nodal_psds_agree(criterion):
    modal = analyse(job_of(criterion=criterion))
    nodal = analyse(job_of({}, nodal_event(random_model()), criterion=criterion))
    for name in ("damage", "stress_rms", "zero_crossing_rate", "alpha1", "alpha2"):
        np.testing.assert_allclose(modal[name], nodal[name], rtol=1e-4)
    np.testing.assert_allclose(modal["damage_cov"], nodal["damage_cov"], rtol=0.015)


def test_a_history_and_its_modal_coordinates_agree_with_the_psd():
    model, load = random_model(), road(400)
    load -= load.mean()
    load[:RATE] = load[-RATE:] = 0  # At rest at both ends, as the reference below takes it.
    inputs = -model["participation"][:, 2] * 9806.65
    modal = modal_transfer(model, np.fft.rfftfreq(2 * len(load), 1 / RATE), inputs)
    q = np.fft.irfft(modal * np.fft.rfft(load - load.mean(), 2 * len(load))[:, None], axis=0)[: len(load)]
    given_q = mapped(job_of(model, {"duration": 3600, "modal_coordinates": q, "sample_rate": RATE}, correction="none"))
    driven, spectral = mapped(job_of(model, history_event(load, RATE), correction="none")), mapped(job_of(model))
    np.testing.assert_allclose(driven["damage"], given_q["damage"], rtol=1e-6)
    np.testing.assert_allclose(driven["stress_rms"], spectral["stress_rms"], rtol=0.02)
    np.testing.assert_allclose(driven["damage"], spectral["damage"], rtol=0.1)
    np.testing.assert_allclose(driven["damage_cov"], spectral["damage_cov"], rtol=0.08)
    np.testing.assert_allclose(driven["kurtosis"], 3, atol=0.1)


def test_a_history_follows_the_equation_of_motion():
    model, time = random_model(frequencies=[45.0]), np.arange(40000) / 10000
    # It has rung out by the end, so that a continuing process starts from rest too.
    load = np.exp(-(((time - 0.3) / 0.004) ** 2)) - 0.5 * np.exp(-(((time - 1.1) / 0.008) ** 2))
    omega = 2 * np.pi * 45
    q = signal.lsim(([-model["participation"][0, 2] * 9806.65], [1, 0.04 * omega, omega**2]), load, time)[1]
    result = analyse(job_of(model, history_event(load, 10000), criterion="xx"))
    stress = q[:, None] * model["stress"][0, :, 0]
    np.testing.assert_allclose(result["stress_rms"], stress.std(axis=0), rtol=2e-4)
    np.testing.assert_allclose(result["skewness"], stats.skew(stress), atol=1e-3)


@pytest.mark.parametrize("damping", [0.001, 0.05, 0.7])
def test_moments_converge_whatever_the_table(damping):
    model = random_model(3) | {"damping": damping}
    lines = np.linspace(20, 500, 96001)
    psd = np.concatenate([stress_psd(model, part)[..., 0, 0].real for part in np.array_split(lines, 10)], axis=1)
    m0, m1, m2, m4 = (np.trapezoid(lines**order * psd, lines) for order in (0, 1, 2, 4))
    result = analyse(job_of(model, criterion="xx"))
    found = [result[name] for name in ("stress_rms", "zero_crossing_rate", "alpha1", "alpha2")]
    np.testing.assert_allclose(
        found, [m0**0.5, (m2 / m0) ** 0.5, m1 / (m0 * m2) ** 0.5, m2 / (m0 * m4) ** 0.5], rtol=1e-5
    )


def test_damage_equals_flife_through_a_job():
    flife, event = pytest.importorskip("FLife"), nodal_event(random_model(1))
    stress = flife.EquivalentStress(input={"PSD": event["stress_psd"][0].real, "f": LINES})
    stress.EVMS()
    life = flife.Dirlik(stress).get_life(C=1e6 * 100.0**5, k=5)
    assert analyse(job_of({}, event, method="dirlik"))["life"] == pytest.approx(life, rel=1e-6)


@pytest.mark.parametrize(
    ("units", "unit", "factor"),
    [("mm-t-s", "m/s2", 1000), ("m-kg-s", "g", 9.80665), ("in-lbf-s", "g", 386.0886), ("in-lbf-s", "mm/s²", 1 / 25.4)],
)
def test_units(units, unit, factor):
    def rms(system, load_unit):
        event = {"duration": 1, "load": [{"base": "z", "psd": SPEC, "unit": load_unit}]}
        return analyse(job_of(random_model() | {"units": system}, event))["stress_rms"]

    np.testing.assert_allclose(rms(units, unit), factor * rms("mm-t-s", "mm/s2"), rtol=1e-6)


def test_events_add_up_and_loads_are_independent():
    force = {"node": 3, "direction": "y", "psd": [[50, 2.0], [200, 2.0]], "unit": "lbf"}
    events = [base_event(name="road"), {"name": "pump", "duration": "2 h", "load": [force], "kurtosis": 5}]
    both, road, pump = (analyse(job_of(None, *chosen)) for chosen in (events, events[:1], events[1:]))
    for name in ("damage", "damage_gaussian", "damage_variance"):
        np.testing.assert_allclose(both[name], road[name] + pump[name])
        np.testing.assert_allclose(both[f"{name}_pump"], pump[name])
    np.testing.assert_allclose(both["life"], 10800 / both["damage"])
    np.testing.assert_allclose(pump["correction"], fepost.correction_factor("winterstein", 5, 5))
    assert (road["correction"] == 1).all()
    together = analyse(job_of(None, {"duration": 1, "load": [force, *events[0]["load"]]}))
    np.testing.assert_allclose(together["stress_rms"], np.hypot(road["stress_rms"], pump["stress_rms"]), rtol=1e-6)


@given(
    st.integers(0, 999), st.integers(1, 40), st.integers(1, 3), st.sampled_from(["von-mises", "csv", "csv-calibrated"])
)
def test_frame_chunks_and_threads_change_nothing(seed, size, threads, criterion):
    model = random_model(40, seed=seed)
    events = base_event(), history_event(road(2, kind="modulated", kurtosis=6, burst=0.1), RATE)
    expected = mapped(job_of(model, *events, criterion=criterion))
    turned = model | {"stress": model["stress"] @ rotation_matrix(Rotation.random(rng=seed).as_matrix()).T}
    with pytest.MonkeyPatch.context() as patch, thread_limit(threads):
        patch.setattr(chunks, "_CHUNK_SITES", size)
        found = mapped(job_of(turned, *events, criterion=criterion))
    for name in ("damage", "damage_cov", "kurtosis_event2", "stress_peak"):
        np.testing.assert_allclose(found[name], expected[name], rtol=1e-6)


@pytest.mark.parametrize("criterion", ["von-mises", "csv", "max-shear", "zz"])
@pytest.mark.parametrize("method", ["dirlik", "rainflow"])
def test_unstressed_plane_and_missing_points(criterion, method):
    model = random_model(4)
    model["stress"][:, 0], model["stress"][:, 1], model["stress"][:, 2, [2, 4, 5]] = 0, np.nan, 0
    job = job_of(model, history_event(road(2), RATE), criterion=criterion, method=method, reliability=0.9)
    result = analyse(job)
    assert (result["damage"][0], result["life"][0], result["kurtosis"][0]) == (0, np.inf, 3)
    assert all(np.isnan(values[1]).all() and not np.isnan(values[[0, 2, 3]]).any() for values in result.arrays.values())
    assert result.summary["points_without_data"] == 1
    plane = analyse(job | {"model": model | {"stress": model["stress"][..., [0, 1, 3]]}})
    assert plane["damage"][2] == pytest.approx(result["damage"][2])


def test_rigid_modes_are_left_out_and_a_wide_load_warns():
    model = random_model(frequencies=(1e-4, 0.02, 60.0, 170.0))
    elastic = model | {key: model[key][2:] for key in ("stress", "frequencies", "participation", "displacement")}
    result = analyse(job_of(model))
    np.testing.assert_allclose(result["damage"], analyse(job_of(elastic))["damage"])
    assert result.summary["notices"] == ["Rigid-body modes are left out: 1, 2."]
    with pytest.warns(fepost.FepostWarning, match="past the highest mode"):
        fepost.analyse(job_of(model))
    assert not warned(analyse(job_of()), "highest mode")


def test_published_csv_warns_of_its_tension_trap():
    assert warned(analyse(job_of(criterion="csv")), "0.683")
    assert not warned(analyse(job_of(criterion="csv-calibrated")), "tension")


def test_life_at_a_reliability_has_that_failure_probability():
    job = job_of(material={"critical_damage": {"median": 0.5, "log_deviation": 0.1}}, reliability=0.95)
    life = analyse(job)["life_at_reliability"][0]
    assert analyse(job | {"event": [base_event(duration=life)]})["failure_probability"][0] == pytest.approx(
        0.05, rel=1e-3
    )
