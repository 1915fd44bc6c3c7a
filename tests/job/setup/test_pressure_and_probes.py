"""Pressure loads, probes and shocks on models that CalculiX solves."""

import csv

import numpy as np
import pytest

import fepost
from fepost.readers.models import read_model
from tests.oracles import oscillator
from tests.oracles.decks import Cantilever
from tests.support import analyse, doubts


def test_nafems_13r(solve, tmp_path):
    """A simply supported plate under a random pressure: the centre's PSDs at the first resonance."""
    plate = Cantilever("S8R", units="m-kg-s", size=(10, 10, 0.05), divisions=(10, 10, 1), modes=16)
    edges = [number for at, number in plate.nodes.items() if {0, 10} & set(at[:2])]
    plate.supports = "*BOUNDARY\n" + "\n".join(f"{number},1,3" for number in edges)
    path = solve("plate", plate.deck().replace("2.1e+11", "2e+11").replace("\n7850", "\n8000"))
    first = read_model(path).modes.frequencies[0]
    band = {"pressure": "eall", "unit": "Pa", "psd": [[first - 5e-4, 1e4], [first + 5e-4, 1e4]]}
    job = plate.job(path) | {"event": [{"duration": 1, "load": [band]}], "probe": [{"node": plate.node(0.5, 0.5, 0)}]}
    result = analyse(job | {"analysis": {"criterion": "xx"}})
    assert first == pytest.approx(2.377, rel=0.01)
    assert (1e3 * result.summary["probes"][0]["displacement_rms"][2]) ** 2 / 1e-3 == pytest.approx(2063.2, rel=0.05)
    assert (1e-6 * np.nanmax(result["stress_rms"])) ** 2 / 1e-3 == pytest.approx(1025.44, rel=0.05)


@pytest.mark.parametrize(
    ("element", "surface"), [("C3D20R", "face"), ("C3D20R", "top"), ("C3D10", "top"), ("S8R", "top")]
)
def test_a_slow_pressure_bends_a_cantilever_as_beam_theory_says(solve, element, surface):
    beam = Cantilever(element, divisions=(12, 2, 1))
    top = [number for at, number in beam.nodes.items() if at[2] == beam.is_solid]
    beam.extra = "*NSET,NSET=TOP\n" + "\n".join(map(str, top)) + "\n*SURFACE,NAME=FACE\nEALL,S2" * (surface == "face")
    job = beam.job(solve("beam", beam.deck())) | {"probe": [{"node": beam.node(1, 0.5, 0)}]}
    job["event"] = [{"duration": 600, "load": [{"pressure": surface, "unit": "kPa", "sine": [[6, 2]]}]}]
    result = analyse(job)
    deflection = 2e-3 * 150**4 / (8 * 210e3 * 5**3 / 12)
    assert 2**0.5 * result.summary["probes"][0]["displacement_rms"][2] == pytest.approx(deflection, rel=0.04)
    assert not doubts(result)
    if beam.is_solid:
        job["event"][0]["load"][0]["pressure"] = "EALL"
        with pytest.raises(fepost.InputError, match="loaded side"):
            analyse(job)


def test_a_shock_against_calculix(solve):
    """Its *MODAL DYNAMIC step, under the inertia of a half-sine base acceleration."""
    beam, times = Cantilever(divisions=(8, 1, 1), modes=6), np.linspace(0, 4e-3, 41)
    pulse = "\n".join(f"{time:g},{np.sin(np.pi * time / 4e-3):.6f}" for time in times)
    beam.extra = f"*AMPLITUDE,NAME=PULSE\n{pulse}\n1,0"
    dynamic = "*STEP,INC=9999\n*MODAL DYNAMIC\n5e-5,8e-3\n*MODAL DAMPING\n1,6,0.02\n*DLOAD,AMPLITUDE=PULSE\n"
    dynamic += f"EALL,GRAV,{40 * 9806.65},0,0,-1\n*EL FILE\nS\n*END STEP\n"
    text = solve("shock", beam.deck().replace("*FREQUENCY", "*FREQUENCY,STORAGE=YES") + dynamic).read_text()
    rows = [line for block in text.split("-4  STRESS")[7:] for line in block.split("\n -3")[0].split("\n")]
    largest = max(abs(float(line[13:25])) for line in rows if line.startswith(" -1"))
    shock = {"base": "z", "unit": "g", "shock": {"shape": "half-sine", "peak": 40, "length": "4 ms"}}
    job = beam.job(solve("beam", beam.deck())) | {"event": [{"repeats": 1, "load": [shock]}]}
    assert analyse(job | {"analysis": {"criterion": "xx"}})["stress_peak"].max() == pytest.approx(largest, rel=0.01)


@pytest.mark.parametrize("kind", ["psd", "history", "sine"])
def test_a_probe_on_an_oscillator_has_the_textbook_motion(tmp_path, kind):
    record = fepost.simulate([10, 400], [1, 1], 100, 2000, seed=0)
    loads = {"psd": {"psd": oscillator.NOISE}, "history": {"history": record, "sample_rate": 2000}}
    job = oscillator.job([loads.get(kind, {"sine": [[100, 2]]})], duration=60) | {"probe": [{"node": 1, "name": "=a"}]}
    job["model"]["displacement"] = [[[0, 0, 1]]]
    with pytest.warns(fepost.FepostWarning):
        result = fepost.run(job, tmp_path, images=False)
    probe, rows = result.summary["probes"][0], list(csv.DictReader((tmp_path / "probes.csv").read_text().splitlines()))
    lines, gains = (np.array([float(row[key]) for row in rows]) for key in ("frequency", "transmissibility_z"))
    expected = np.abs((1 + 1e-3j * lines) / (1 - (lines / 100) ** 2 + 1e-3j * lines))
    assert gains == pytest.approx(expected, rel=1e-4) and rows[0]["probe"] == "'=a"
    rms = 2**0.5 * 101**0.5 if kind == "sine" else np.trapezoid((expected**2)[lines <= 400], lines[lines <= 400]) ** 0.5
    assert 9.80665 * probe["acceleration_rms"][2] == pytest.approx(rms, rel=0.02)
    assert probe["displacement_rms"][2] * oscillator.OMEGA**2 == pytest.approx(result["stress_rms"][0], rel=0.01)
    if kind != "sine":
        psd = [float(row["acceleration_psd_z"]) for row in rows]
        assert np.trapezoid(psd, lines) ** 0.5 == pytest.approx(probe["acceleration_rms"][2], rel=0.01)
