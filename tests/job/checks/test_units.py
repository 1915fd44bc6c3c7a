"""Wrong units are caught from the modes alone, and right ones give one answer."""

import h5py
import numpy as np
import pytest

import fepost
from fepost.job.spec.job_file import load_job
from tests.oracles.decks import UNITS, Cantilever
from tests.support import analyse, doubts, job_of, levels


@pytest.mark.parametrize("units", UNITS)
def test_one_beam_gives_one_answer_in_every_system_and_a_doubt_in_the_others(solve, units):
    results = []
    for beam in (Cantilever(), Cantilever(units=units)):
        path = solve(beam.units, beam.deck())
        force = {"node": beam.node(1, 1, 1), "direction": "z", "unit": "lbf", "psd": [[20, 0.1], [900, 0.1]]}
        results.append(analyse(beam.job(path, {}, force)))
    for name in ("damage_event1", "damage_event2"):
        assert results[1].summary["worst"]["events"][name[7:]] == pytest.approx(results[0][name].max(), rel=1e-3)
    assert levels(results[1]) == ({"time-unit": "notice"} if units == "mm-kg-ms" else {})
    for wrong in UNITS.keys() - {units}:
        result = analyse(beam.job(path, units=wrong))
        error = result.summary["worst"]["damage"] / results[0]["damage_event1"].max()
        assert doubts(result) or 0.5 < error < 2, wrong


@pytest.mark.parametrize(
    ("name", "code"),
    [("mm_as_metres", "model-units"), ("mm_as_inches", "model-units"), ("strength_in_pascal", "strength-units")],
)
@pytest.mark.parametrize("with_displacements", [True, False])
def test_the_known_cases(cases, case_job, cli, tmp_path, name, code, with_displacements):
    cli("convert", cases / "decks/tee.frd", tmp_path / "tee.h5")
    with h5py.File(tmp_path / "tee.h5", "a") as file:
        if not with_displacements:
            del file["modes/displacement"]
    assert code in doubts(analyse(case_job(name, model={"file": tmp_path / "tee.h5"})))
    right = analyse(case_job(name, model={"file": tmp_path / "tee.h5", "units": "mm-t-s"}, material={"strength": 100}))
    assert right.summary["worst"]["damage"] == pytest.approx(4.4e-3, rel=0.01) and not doubts(right)


@pytest.mark.parametrize(
    ("old", "new", "code"),
    [("7.85e-09", "7.85e-06", "model-units"), ("7.85e-09", "7850", "model-units"), ("210000", "2.1e11", "model-units"),
     ("210000", "210", "strength-units")],
)  # fmt: skip
def test_material_data_in_another_system(solve, old, new, code):
    beam = Cantilever(size=(0.03, 0.02, 0.005) if new == "7850" else (0.15, 0.02, 0.005))
    assert code in doubts(analyse(beam.job(solve("beam", beam.deck().replace(old, new)))))


@pytest.mark.parametrize("strength", [14_500, 0.1, 1e5])
def test_a_strength_in_psi_gigapascal_or_kilopascal(case_job, strength):
    assert "strength-units" in doubts(analyse(case_job("s8r", material={"strength": strength})))


@pytest.mark.parametrize("fault", ["unit displacement", "rad/s", "strain", "pascal"])
def test_an_export_that_breaks_the_energy_balance(cases, case_job, cli, tmp_path, fault):
    cli("convert", cases / "decks/beam.frd", tmp_path / "beam.h5")
    with h5py.File(tmp_path / "beam.h5", "a") as file:
        modes = file["modes"]
        unit = 1 / np.abs(modes["displacement"]).max(axis=(1, 2), keepdims=True)
        changes = {"unit displacement": {"stress": unit, "displacement": unit}, "rad/s": {"frequencies": 2 * np.pi}}
        changes |= {"strain": {"stress": 1 / 210000}, "pascal": {"stress": 1e6}}
        for name, factor in changes[fault].items():
            modes[name][...] = modes[name][()] * factor
    assert "energy-mismatch" in doubts(analyse(case_job("s8r", model={"file": tmp_path / "beam.h5"})))


@pytest.mark.parametrize(
    ("name", "right", "count"),
    [("ansys/hex186_v150.rst", "in-lbf-s", 6), ("ansys/msup186_v211.rst", "m-kg-s", 6),
     ("ansys/shell181_distributed_v221/file0.rst", "m-kg-s", 6), ("calculix/adapy_solid.frd", "m-kg-s", 20)],
)  # fmt: skip
def test_real_files_fit_their_own_system_only(samples, name, right, count):
    for units in (right, "mm-t-s"):
        job = job_of({"file": samples / name, "units": units, "damping": 0.02, "participation": np.ones((count, 3))})
        assert ("model-units" in levels(analyse(job))) == (units != right)


@pytest.mark.parametrize(
    ("text", "system"),
    [("SI", "m-kg-s"), ("N-mm-s", "mm-t-s"), ("mm, tonne, s", "mm-t-s"), ("MPa", "mm-t-s"), ("kg-mm-ms", "mm-kg-ms"),
     ("mm-kN-ms", "mm-kg-ms"), ("MM-KG-S", "mm-kg-s"), ("CGS", "cm-g-s"), ("IPS", "in-lbf-s"),
     ("slug_ft_sec", "ft-slug-s")],
)  # fmt: skip
def test_spellings(text, system):
    assert load_job(job_of({"units": text})).model.units == system


@pytest.mark.parametrize("text", ["mm-g-s", "mm-kg-N", "m-t-s", "mm", "in-lbm-s", "mm-t-ms", ""])
def test_no_other_system_is_suggested(text):
    with pytest.raises(fepost.InputError, match="not one consistent system") as error:
        load_job(job_of({"units": text}))
    assert "Did you mean" not in str(error.value)


@pytest.mark.parametrize("damping", ["2 %", "2,0%", "Q = 25", "q25", {"Q": 25}, ["2 %", 0.02, "Q=25", 0.02]])
def test_damping_in_per_cent_or_as_q(damping):
    job = job_of()
    np.testing.assert_allclose(
        analyse(job | {"model": job["model"] | {"damping": damping}})["damage"], analyse(job)["damage"]
    )
