"""Participation factors from the solvers' own files."""

import shutil

import numpy as np
import pytest

from fepost import InputError
from fepost.readers.factors.files import read_factors
from fepost.readers.models import read_model
from tests.support import analyse, base_event, doubts, job_of, levels, random_model


def solve_out(frequencies, factors, mass):
    """In the layout of release 21.2, with a page break in each table."""
    lines = []
    for axis, column in zip(["  X", "  Y", "  Z", "ROTX"], np.column_stack([factors, factors[:, 0]]).T):
        lines += [f"     ***** PARTICIPATION FACTOR CALCULATION *****{axis}  DIRECTION", "  MODE   FREQUENCY   PERIOD"]
        for mode, (frequency, factor) in enumerate(zip(frequencies, column), 1):
            row = f"{frequency:12.6g} {1 / frequency:14.5E} {factor:14.5E} 1.0 {factor**2:14.6E} 0.5"
            lines += [
                f"{mode:6} {row} {factor**2 / mass:14.6E}",
                *[" *** ANSYS RELEASE 2021 R2  21.2 ***"] * (mode == 2),
            ]
        lines += [" " + "-" * 60, "   sum    1.5"]
    return "\r\n".join(lines)


def test_ansys_output_gives_the_typed_factors_result(tmp_path):
    model = random_model()
    (tmp_path / "solve.out").write_text(solve_out(model["frequencies"], model["participation"], 0.004))
    result = analyse(job_of(model | {"participation": tmp_path / "solve.out"}))
    assert result["damage"] == pytest.approx(analyse(job_of(model))["damage"], rel=1e-3)
    assert result.summary["total_mass"] == pytest.approx(0.004, rel=1e-5)
    with pytest.raises(InputError, match="another run"):
        analyse(job_of(model | {"participation": tmp_path / "solve.out", "frequencies": 1.01 * model["frequencies"]}))


@pytest.mark.parametrize("name", ["msup186_v211.rst", "shell181_distributed_v221/file0.rst"])
def test_an_ansys_result_needs_nothing_copied(samples, name):
    event = base_event(load=[{"base": "x", "unit": "g", "psd": [[20, 0.04], [2000, 0.04]]}])
    result = analyse(job_of({"file": samples / "ansys" / name, "units": "SI", "damping": 0.02}, event))
    assert levels(result)["factors-found"] == "notice" and "participation-mismatch" not in levels(result)
    assert 0 < max(result.summary["mass_share"]) < 1 and result.summary["worst"]["stress_rms"] > 0


def test_the_mode_file_and_one_of_another_run(samples, tmp_path):
    modes = read_model(samples / "ansys/msup186_v211.rst").modes
    assert modes.participation[:, 0] == pytest.approx([0.140801, 0.066058, 0, 0.080649, 0.047040, 0], abs=1e-6)
    assert modes.total_mass == pytest.approx(0.039530088)
    (folder := tmp_path / "Prüfung 試験").mkdir()
    shutil.copy(samples / "ansys/hex186_v150.rst", folder / "träger.rst")
    shutil.copy(samples / "ansys/msup186_v211.mode", folder / "träger.mode")
    other = read_model(folder / "träger.rst")
    assert other.modes.participation is None and "another run" in other.participation_hint


def test_nastran_factors(samples):
    matrix, printed = (
        read_factors(samples / "nastran" / name)[0] for name in ("nx_mpfacs.op2", "nx_participation.f06")
    )
    assert matrix.participation[0, 1:3] == pytest.approx([-0.266021, 2.23005], rel=1e-5)
    assert matrix.total_mass == pytest.approx(5.07665, rel=1e-5)
    assert (printed.frequencies[0], printed.participation[0, 0]) == (1.774807, -64.35597)
    assert len(printed.frequencies) > 200 and printed.is_mass_normalised and printed.total_mass == 7181.204


def test_abaqus_modes_give_one_damage_in_either_scaling(samples):
    path = samples / "abaqus/modes.dat"
    factors = read_factors(path)[0]
    assert (factors.frequencies[0], factors.participation[0, 1], factors.masses[0]) == (14.081, 1.5635, 47.597)
    raw = random_model(frequencies=factors.frequencies) | {"participation": path}
    raw["displacement"] /= np.abs(raw["displacement"]).max(axis=(1, 2), keepdims=True)
    normalised = raw | {key: raw[key] / np.sqrt(factors.masses)[:, None, None] for key in ("stress", "displacement")}
    expected = analyse(job_of(raw | {"participation": factors.participation}))["damage"]
    for model in (raw, normalised):
        assert analyse(job_of(model))["damage"] == pytest.approx(expected)
    assert "unknown-scaling" in doubts(analyse(job_of(normalised | {"displacement": None})))
