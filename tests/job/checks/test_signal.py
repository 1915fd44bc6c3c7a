"""Faults of records and PSDs, and signals that only look like them."""

import numpy as np
import pytest

import fepost
from tests.support import analyse, doubts, history_event, job_of, levels, message, random_model

RATE = 2000
NOISE = fepost.simulate([20, 500], [0.02, 0.02], 20, RATE, seed=1)
TIME = np.arange(len(NOISE)) / RATE
FAULTS = {"clipped-record", "spike", "dropout", "gravity-offset", "slow-sampling", "load-below-modes", "load-level"}


def of_record(values, unit="g"):
    event = history_event(values, RATE)
    event["load"][0]["unit"] = unit
    return analyse(job_of(None, event))


def of_table(tmp_path, text, key="psd", **load):
    (tmp_path / "load.csv").write_text(text, "utf-8")
    return analyse(
        job_of(None, {"duration": 1, "load": [{"base": "z", "unit": "g", key: tmp_path / "load.csv", **load}]})
    )


@pytest.mark.parametrize(
    ("name", "code", "words"),
    [("slow_sampling", "slow-sampling", "below the first mode"), ("time_in_ms", "load-below-modes", "time [ms]")],
)
def test_the_known_cases(case_job, name, code, words):
    result = analyse(case_job(name))
    assert code in doubts(result) and words in message(result, code)


def test_time_in_ms_is_right_once_the_header_says_so(cases, case_job, tmp_path):
    (tmp_path / "load.csv").write_text((cases / "loads/time_in_ms.csv").read_text().replace("time", "time [ms]"))
    result = analyse(case_job("time_in_ms", {"history": tmp_path / "load.csv"}, analysis={"correction": "winterstein"}))
    assert result.summary["worst"]["damage"] == pytest.approx(3.7e-3, rel=0.02)
    assert not FAULTS & levels(result).keys()


@pytest.mark.parametrize(
    ("values", "level"),
    [(np.clip(NOISE, -4, 4), "doubt"), (np.minimum(NOISE, 5).round(1), "doubt"), (np.clip(NOISE, -10, 10), "warning")],
)
def test_clipping_names_its_samples(values, level):
    result = of_record(values)
    first = np.flatnonzero(np.abs(values) == values.max())[0] if values.min() == -values.max() else values.argmax()
    assert levels(result)["clipped-record"] == level and f"samples {first + 1}," in message(result, "clipped-record")


@pytest.mark.parametrize("size", [40, -500])
def test_a_spike_names_its_sample(size):
    result = of_record(np.where(np.arange(len(NOISE)) == 30000, size, NOISE))
    assert "sample 30001 (from 15 s)" in message(result, "spike")


def test_padding_with_zeros():
    assert levels(of_record(np.append(NOISE, np.zeros(60000))))["dropout"] == "doubt"


def test_gravity_tells_the_unit():
    assert "gravity-offset" in doubts(of_record(NOISE + 1, "m/s2"))
    assert "gravity-offset" not in levels(of_record(NOISE + 1))


@pytest.mark.parametrize(
    "values",
    [
        NOISE.round(),
        np.sin(2 * np.pi * 50 * TIME).round(6),
        (np.sin(2 * np.pi * 50 * TIME) + np.sin(2 * np.pi * 130 * TIME) + np.sin(2 * np.pi * 7 * TIME)).round(4),
        np.sign(np.sin(2 * np.pi * 10.3 * TIME)),
        np.clip(3 * np.sin(2 * np.pi * 2 * TIME), -1, 1),
        50 * np.sin(np.pi * (TIME % 4) / 0.011) * (TIME % 4 < 0.011),
        fepost.simulate([20, 500], [0.02, 0.02], 20, RATE, "modulated", seed=3, kurtosis=12, burst=0.1),
        fepost.simulate([20, 900], [0.02, 0.02], 20, RATE, "hermite", seed=3, kurtosis=9),
    ],
    ids=["coarse steps", "sine", "three tones", "square", "trapezoid", "shocks", "bursts", "heavy tails"],
)
def test_sound_records_draw_no_fault(values):
    assert not FAULTS & levels(of_record(values)).keys()


def test_a_measured_resonance_is_no_tone():
    lines = np.arange(20.0, 500, 0.25)
    psd = np.column_stack([lines, 1e-5 / ((1 - (lines / 170) ** 2) ** 2 + (0.02 * lines / 170) ** 2)])
    assert levels(analyse(job_of(None, {"duration": 1, "load": [{"base": "z", "unit": "g", "psd": psd}]}))) == {}


def test_a_spec_in_kilohertz_or_in_another_unit(case_job):
    assert "load-below-modes" in doubts(analyse(case_job("s8r", {"psd": [[0.02, 0.04], [2, 0.04]]})))
    assert "load-level" in doubts(analyse(case_job("s8r", {"unit": "mm/s2"})))


def test_a_slow_load_beside_a_faster_one_is_in_hertz():
    def is_doubted(*events):
        model = random_model(frequencies=(170.0, 620.0))
        events = [{"duration": 60, "load": [{"base": "z", "unit": "g"} | load for load in own]} for own in events]
        return "load-below-modes" in levels(analyse(job_of(model, *events)))

    noise, tone = {"psd": [[10, 0.01], [500, 0.01]]}, {"sine": [[4.3, 1]]}
    for slow in (tone, {"sweep": [[1, 1], [4, 1]], "sweep_rate": "1 oct/min"}, {"psd": [[0.5, 0.1], [4, 0.1]]}):
        assert not is_doubted([noise, slow])
    assert not is_doubted([tone, {"sine": [[131, 1]]}])
    assert is_doubted([tone], [noise]) and is_doubted([tone, {"sine": [[2, 1]]}])
    assert is_doubted([{"psd": [[0.01, 0.01], [2, 0.01]]}, {"sine": [[131, 1]]}])


@pytest.mark.parametrize("header", ["Amplitude [g peak]", "g pk", "Level (g 0-pk)", "Amplitude [g]"])
def test_amplitudes_are_refused_as_a_psd(tmp_path, header):
    with pytest.raises(fepost.InputError, match="amplitudes"):
        of_table(tmp_path, f"Frequency [Hz],{header}\n20,3\n500,3\n")


@pytest.mark.parametrize(
    ("header", "suspect"),
    [("Amplitude", True), ("Acceleration [g]", True), ("Velocity", True), ("Amplitude [g²/Hz]", False), ("G", False),
     ("PSD [g]", False), ("g^2", False), ("Peak hold PSD", False), ("level", False)],
)  # fmt: skip
def test_headers_that_may_not_be_a_psd(tmp_path, header, suspect):
    assert levels(of_table(tmp_path, f"f,{header}\n20,0.04\n500,0.04\n")) == (
        {"load-header": "doubt"} if suspect else {}
    )


@pytest.mark.parametrize("header", ["(m/s2)^2", "m²/s⁴", "PSD [(m/s²)²]", "PSD (m/s^2)^2", "m2/s4"])
def test_a_squared_unit_in_a_header_is_believed(tmp_path, header):
    result, same = (of_table(tmp_path, f"f,{header}\n20,1\n500,1\n", unit=unit) for unit in ("g", "m/s2"))
    np.testing.assert_allclose(result["damage"], same["damage"])
    assert (doubts(result), doubts(same)) == (["file-unit"], [])


@pytest.mark.parametrize(("name", "rms"), [("unit_over_hz", 8.34), ("units_in_164", 8.34e-3)])
def test_units_of_universal_files(cases, case_job, name, rms):
    result = analyse(case_job("uff_unit", {"psd": cases / f"loads/{name}.uff"}))
    assert result.summary["worst"]["stress_rms"] == pytest.approx(rms, rel=1e-3) and "file-unit" in doubts(result)


def test_a_displacement_is_no_load(cases, case_job):
    with pytest.raises(fepost.InputError, match="displacement"):
        analyse(case_job("uff_unit", {"psd": cases / "loads/displacement_psd.uff"}))


@pytest.mark.parametrize("channel", ["Transverse", 2, 3])
def test_a_channel_takes_the_frequency_column_before_it(case_job, channel):
    damage = analyse(case_job("two_frequency_columns", {"channel": channel})).summary["worst"]["damage"]
    assert damage == pytest.approx(8.6e-8, rel=0.01)
