"""Specs as standards print them."""

import pytest

from fepost import InputError
from fepost.readers.tables.signals import read_psd
from tests.support import analyse, base_event, doubts, job_of

NAVMAT = 6.06


def with_load(**keys):
    return analyse(job_of(None, base_event(load=[{"base": "z", "unit": "g", **keys}])))


def level(result):
    return result.summary["events"][0]["loads"][0]["rms"]


@pytest.mark.parametrize("name", ["bands", "slope_column", "footer", "units_in_cells", "khz"])
def test_the_known_specs(case_job, name):
    result = analyse(case_job(f"spec_{name}"))
    assert level(result) == pytest.approx(NAVMAT, rel=2e-3) and not doubts(result)


def test_the_known_step(case_job):
    assert level(analyse(case_job("spec_step"))) == pytest.approx((0.01 * 80 + 0.1 * 400) ** 0.5)


@pytest.mark.parametrize(
    "text",
    [
        "20 to 80 Hz;+3 dB/octave\n80 to 350 Hz;0,04 g²/Hz\n350 to 2000 Hz;−3 dB/octave\nGesamt;6,06",
        "20–80 Hz  +3 dB/oct\n80–350 Hz  0.04 g2/Hz\n350–2000 Hz  -3 dB/oct\nOverall = 6.06 grms",
        "20 Hz 0.01 g^2/Hz\n80 Hz 0.04 g^2/Hz\n350 Hz 0.04 g^2/Hz\n2 kHz 0.007 g^2/Hz",
        "f\tASD\tslope\n20\t0.01\t\n80\t\t3\n350\t0.04\t0\n2000\t\t-3",
        "f,ASD,slope\n20,0.01,3\n80,0.04,0\n350,0.04,-3\n2000,0.007,",
        "f,dB/oct,ASD\n20-80,3,\n80-350,,0.04\n350-2000,-3,\n,Total 6.06",
    ],
)
def test_other_ways_to_print_it(tmp_path, text):
    (tmp_path / "spec.txt").write_text(text, "utf-8")
    assert read_psd(tmp_path / "spec.txt").rms == pytest.approx(NAVMAT, rel=3e-3)


def test_each_channel_has_its_own_overall_level(tmp_path):
    (tmp_path / "spec.csv").write_text("f,x,z\n20,0.01,0.04\n120,0.01,0.04\nGrms,1.0,2.0")
    psd = read_psd(tmp_path / "spec.csv", "z")
    assert (psd.rms, psd.stated_rms) == pytest.approx((2, 2))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("20,0.01\n20-80,-3 dB/oct\n80-350,0.04", "the slope leads to"),
        ("20-80,+3 dB/oct\n80-350,-3 dB/oct", "no level"),
        ("20 Hz,0.01 g2/Hz\n80 Hz,4 (m/s2)^2/Hz", "one unit"),
        ("f,ASD,slope\n20,,\n80,0.04,3\n350,0.04,0", "row 2"),
        ("20 Hz,2 g\n80 Hz,4 g", "no level and no slope"),
        ("f [kHz],PSD [g^2/kHz]\n0.02,10\n2,10", "kHz"),
    ],
)
def test_what_is_refused(tmp_path, text, words):
    (tmp_path / "spec.csv").write_text(text)
    with pytest.raises(InputError, match=words):
        with_load(psd=tmp_path / "spec.csv")


def test_slopes_in_the_job_and_the_overall_level(tmp_path):
    spec = [[20, "+3 dB/oct"], [80, 0.04], [350, 0.04], [2000, "-3 dB/oct"]]
    raised = with_load(psd=spec, rms=NAVMAT, scale="+3 dB")
    assert level(raised) == pytest.approx(NAVMAT * 10**0.15, rel=2e-3) and not doubts(raised)
    assert doubts(with_load(psd=spec, rms=6.3)) == ["overall-level"]
    (tmp_path / "spec.csv").write_text("20,0.01\n80,0.04\n350,0.4\n2000,0.007\nOverall,6.06 Grms")
    assert doubts(with_load(psd=tmp_path / "spec.csv")) == ["overall-level"]
