"""`fepost record`."""

import numpy as np
import pytest
from scipy import stats

from tests.oracles.record_cases import run_test_case
from tests.oracles.spectra import counted
from tests.support import levels, strict


def save_record(path, values, rate=400):
    np.save(path, np.column_stack([np.arange(len(values)) / rate, values]))
    return path


def test_one_record(cli, tmp_path):
    values = run_test_case("A", 0)
    arguments = "record", save_record(tmp_path / "a.npy", values), "--slope", 3
    found = strict(cli(*arguments, "--json", "--out", tmp_path / "plots")[1])
    assert found["damage"] == pytest.approx(counted(values, 3)) and found["stationary"] is True
    assert found["interval"][0] < found["spectral_damage"]["dirlik"] < found["interval"][1]
    assert (found["skewness"], found["kurtosis"]) == pytest.approx((stats.skew(values), stats.kurtosis(values) + 3))
    assert len(list((tmp_path / "plots").glob("*.png"))) == 6
    scaled = strict(cli(*arguments, "--json", "--scale", 4, "--strength", 2, "--cycles", 10)[1])
    assert scaled["damage"] == pytest.approx(0.8 * found["damage"])
    assert f"{found['damage']:.4g}" in cli(*arguments, "--no-images")[1]


def test_several_records(cli, tmp_path):
    files = [save_record(tmp_path / f"{name}.npy", run_test_case(name, 1)) for name in "AD"]
    found = strict(cli("record", *files, "--slope", 3, "--json")[1])
    assert found["damage"] == pytest.approx(np.mean([counted(run_test_case(name, 1), 3) for name in "AD"]))
    assert [found["stationary"], *(record["stationary"] for record in found["records"])] == [False, True, False]


@pytest.mark.parametrize(
    ("values", "expected"), [([1, 1, 1], 0), ([0, 4], 4), (range(50), 0.5 * 24.5**3), ([0.1] * 999, 0)]
)
def test_flat_monotonic_and_short_records(cli, tmp_path, values, expected):
    code, output, _ = cli("record", save_record(tmp_path / "a.npy", values), "--slope", 3, "--json", "--out", tmp_path)
    assert code == 0 and (strict(output)["damage"], strict(output)["interval"]) == (expected, None)


def test_its_findings(cli, tmp_path):
    def found(*records, slope=3):
        files = [save_record(tmp_path / f"{number}.npy", values) for number, values in enumerate(records)]
        return set(levels(strict(cli("record", *files, "--slope", slope, "--json")[1])))

    steady = run_test_case("A", 0)
    assert found(steady) == set()
    assert found(steady * np.linspace(1, 1.6, len(steady))) == {"record-not-stationary"}
    assert found(steady, steady[: len(steady) * 9 // 10]) >= {"record-lengths"}
    assert found(np.sin(np.arange(500) / 9)) == {"record-few-cycles", "record-not-gaussian"}
    assert "record-coarse" in found(steady[::8], slope=8)


@pytest.mark.parametrize(
    ("header", "warns"), [("strain [µm/m]", True), ("Strain", True), ("a [g]", True), ("s [MPa]", False)]
)
def test_a_strain_is_not_counted_as_stress_in_silence(cli, tmp_path, header, warns):
    (tmp_path / "gauge.csv").write_text(f"time,{header}\n" + "".join(f"{n},{n % 7}\n" for n in range(50)), "utf-8")
    arguments = "record", tmp_path / "gauge.csv", "--slope", 3, "--strength", 90, "--cycles", 2e6, "--json"
    found = strict(cli(*arguments)[1])
    assert ("record-unit" in levels(found)) == warns == ("--scale" in "".join(found["warnings"]))
    assert "record-unit" not in levels(strict(cli(*arguments, "--scale", 0.21)[1]))
