"""No tie between planes, arbitrary sign or compression across the vibration earns a credit."""

import numpy as np
import pytest

from tests.oracles import few_modes as few
from tests.oracles.few_modes import FKM, GOODMAN, XX, XY, YY, ZZ, along_z, counted
from tests.support import analyse, levels

DWELL = {"duration": "10 h", "load": along_z(sine=[[30, 80]])}
PSD = {"duration": "10 h", "load": along_z(psd=[[20, 10], [200, 10]])}


def damage(shape, static, material=GOODMAN, event=DWELL, **analysis):
    model = few.model([500], [shape], static_stress=static if np.isscalar(static) else static[None])
    return analyse(few.job(model, material, event, analysis=analysis))["damage"][0]


@pytest.mark.parametrize(("shape", "static"), [(XY, XY), (XY, -XY), (XX + YY, XX), (XX + YY, YY)])
@pytest.mark.parametrize("event", [DWELL, PSD], ids=["dwell", "psd"])
def test_of_equal_planes_the_one_in_tension_counts(shape, static, event):
    expected = damage(XX, 200 * XX, event=event)
    assert damage(shape, 200 * static, event=event, criterion="max-normal") == pytest.approx(expected, rel=1e-3)


def test_that_of_the_dwell_in_closed_form():
    assert damage(XX, 200 * XX) == pytest.approx(30 * 36_000 * (0.8 * few.gain(30, 500) / 0.6) ** 5 / 2e6)


@pytest.mark.parametrize("criterion", ["von-mises", "max-shear", "csv-calibrated"])
@pytest.mark.parametrize("material", [GOODMAN, FKM], ids=["goodman", "fkm"])
@pytest.mark.parametrize(("shape", "across"), [(XX, YY), (XY, ZZ), (XX - 0.5 * YY, ZZ)])
def test_compression_across_the_vibration_earns_no_credit(shape, across, material, criterion):
    alone = damage(shape, 100 * shape, material, criterion=criterion)
    for size in (50, 130, 260):
        assert damage(shape, 100 * shape - size * across, material, criterion=criterion) >= alone * (1 - 1e-6)


def test_compression_along_the_vibration_keeps_its_credit():
    assert damage(XX, -200 * XX, FKM) == pytest.approx(0.7**5 * damage(XX, 0.0, FKM))
    assert damage(XX + XY, -200 * (XX + XY), FKM) == pytest.approx(0.7**5 * damage(XX + XY, 0.0, FKM))
    assert damage(XX, -200 * YY, FKM) == pytest.approx(damage(XX, 0.0, FKM))
    assert damage(XX, -200 * YY) == pytest.approx(damage(XX, 0.0))


@pytest.mark.parametrize("material", [GOODMAN, FKM], ids=["goodman", "fkm"])
@pytest.mark.parametrize(("criterion", "size"), [("von-mises", 3**0.5), ("xy", 1), ("max-normal", 1)])
def test_a_shear_shock_has_no_sign(material, criterion, size):
    stress = size * few.response(few.half_sine(100, 0.06, 2e4, 8), 2e4, [30], 0.005)[:, 0]
    for sign, base in ((1, "z"), (1, "-z"), (-1, "z")):
        model = few.model([30], [XY], 0.005)
        model |= {"stress": sign * model["stress"], "participation": sign * np.array(model["participation"])}
        shock = {"repeats": 1, "load": along_z(base=base, shock={"shape": "half-sine", "peak": 100, "length": 0.06})}
        found = analyse(few.job(model, material, shock, analysis={"criterion": criterion}))["damage"][0]
        assert found / counted(stress, material, closed=True) == pytest.approx(1, abs=0.01)


@pytest.mark.parametrize(
    "material", [GOODMAN, FKM, GOODMAN | {"endurance_limit": 110}], ids=["goodman", "fkm", "limit"]
)
@pytest.mark.parametrize("tones", [[[10, 150], [203.3, 100]], [[7, 100], [41.3, 60], [303.7, 60]]])
def test_a_fast_tone_takes_its_mean_from_a_slow_one(tones, material):
    times = np.arange(600_000) / 1e4
    stress = sum(size * np.sin(2 * np.pi * frequency * times + size) for frequency, size in tones)
    result = analyse(few.job(few.model([20_000], [XX]), material, {"duration": 60, "load": along_z(sine=tones)}))
    assert result["damage"][0] / counted(stress, material) == pytest.approx(1, abs=0.05)
    assert "rule-without-mean" not in levels(result)
