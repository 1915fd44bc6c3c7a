"""Files with a few bytes changed, lost or doubled are read, or refused with an InputError."""

import numpy as np
import pytest

from fepost import InputError
from fepost.readers.factors.files import read_factors
from fepost.readers.models import read_model
from fepost.readers.request import Request
from fepost.readers.tables.fatigue.points import read_tests
from fepost.readers.tables.signals import read_psd, read_record
from tests.readers.test_factors import solve_out
from tests.readers.test_nastran_decks import write
from tests.support import ROOT, beam_deck, frequency_step

LOADS = ROOT / "tests/data/cases/loads"


def outcomes(path, data, read, trials=250):
    rng, refused = np.random.default_rng(0), 0
    for _ in range(trials):
        changed = bytearray(data)
        for at in rng.integers(0, len(data), rng.integers(1, 4)):
            new = [
                b"",
                changed[at : at + 9] * 2,
                bytes([rng.integers(256)]),
                bytes([rng.choice(list(b"0919-.,*E \n"))]),
            ]
            changed[at : at + rng.choice([1, 1, 1, 12])] = new[rng.integers(4)]
        path.write_bytes(changed)
        try:
            read(path)
        except InputError:
            refused += 1
    return refused


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("spec_bands.csv", read_psd),
        ("spec_slope_column.csv", read_psd),
        ("spec_units_in_cells.csv", read_psd),
        ("date_stamps.csv", read_record),
        ("padded.rsp", lambda path: read_record(path, 1)),
    ],
)
def test_loads(tmp_path, name, read):
    assert outcomes(tmp_path / name, (LOADS / name).read_bytes(), read) > 0


def test_decks_listings_and_tests(tmp_path):
    path = write(tmp_path)
    assert outcomes(path, path.read_bytes(), read_model) > 0
    assert outcomes(tmp_path / "a.inp", beam_deck("", divisions=(8, 1, 1)).encode(), read_model) > 0
    assert outcomes(tmp_path / "a.out", solve_out([10, 20, 30], np.eye(3), 4).encode(), read_factors) > 0
    assert outcomes(tmp_path / "a.csv", b"S,N,note\n300,1e4,\n200,1e5,\n100,1e7,runout\n", read_tests) > 0


def test_a_calculix_result(solve, tmp_path):
    data = solve("beam", beam_deck(frequency_step(2), divisions=(8, 1, 1))).read_bytes()
    assert outcomes(tmp_path / "alone.frd", data, read_model) > 0


@pytest.mark.parametrize(
    ("name", "read"),
    [
        ("ansys/msup186_v211.mode", read_factors),
        ("abaqus/modes.dat", read_factors),
        ("nastran/static_post_1.op2", lambda path: read_model(path, Request("static"))),
    ],
)
def test_real_files(samples, tmp_path, name, read):
    assert outcomes(tmp_path / name.partition("/")[2], (samples / name).read_bytes(), read, 100) > 0
