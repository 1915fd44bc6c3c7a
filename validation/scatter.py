"""Variance models, intervals, run tests and the offshore platform."""

import warnings

import numpy as np

import fepost
from example_models.offshore import sea_states
from fepost.processing.scatter.models import SCOPES
from tests.oracles.record_cases import COVERAGE_CASES, coverage, run_test_case
from tests.oracles.spectra import COV_TABLE, LINES, flat, simulated_damages
from validation.markdown import table

OTHER_CASES = {
    "flat 9 to 11 Hz, k = 3, kurtosis 2.2": (flat(9, 11), 3, 0.0, 2.2),
    "bands at 2 and 16 Hz, variances 9 : 1, k = 3": (flat(1.8, 2.2) + flat(15.8, 16.2) / 9, 3, 0.0, 3.0),
    "bands at 2 and 16 Hz, variances 1 : 3, k = 3": (flat(1.8, 2.2) + 3 * flat(15.8, 16.2), 3, 0.0, 3.0),
}


def _cov(psd, slope, skewness, kurtosis, model):
    """In brackets where the model warns."""
    with warnings.catch_warnings(record=True, action="always") as raised:
        value = fepost.damage_cov(LINES, psd, slope, 100, model, skewness=skewness, kurtosis=kurtosis)
    return value, f"({value:.3f})" if raised else f"{value:.3f}"


def sections():
    rows = []
    for name, (psd, slope, skewness, kurtosis, *reference) in (COV_TABLE | OTHER_CASES).items():
        damages = simulated_damages(psd, slope, 4000, skewness, kurtosis)
        simulated, found = damages.std() / damages.mean(), {m: _cov(psd, slope, skewness, kurtosis, m) for m in SCOPES}
        if reference:
            np.testing.assert_allclose([found["envelope"][0], found["low"][0]], reference[1:], rtol=0.02)
            assert "0 to 20" in name or abs(found["envelope"][0] / simulated - 1) < 0.06
        rows.append([name, f"{simulated:.3f}", *(text for _, text in found.values())])
    yield """## Scatter of damage

The CoV of damage in 100 s, from 4,000 simulated records and from each model. The oscillator is at 10 Hz with
ζ = 0.005. A value in brackets comes with a warning that the model is outside its range."""
    yield table(["Stress", "Simulated", *SCOPES], rows)

    shares = {name: coverage(*case) for name, case in COVERAGE_CASES.items()}
    assert all(0.93 <= share <= 0.96 for share in shares.values())
    yield """## Records

Rainflow reproduces the worked example of ASTM E1049 and equals the `rainflow` package cycle by cycle, which the tests
check. This is how often the 95 % interval of 200 s records holds the expected damage, at k = 3:"""
    yield table(["Case", "Trials", "Coverage"], [[n, COVERAGE_CASES[n][2], f"{s:.1%}"] for n, s in shares.items()])
    rows = []
    for case, change in zip("ABCD", ("nothing", "variance × 3", "mean × 3", "frequency × 3")):
        tests = [fepost.run_test(run_test_case(case, seed)) for seed in range(200)]
        accepted = np.mean([(t.damage.accepted, t.rms.accepted, t.stationary) for t in tests], axis=0)
        rows.append([case, change, *(f"{1 - share:.0%}" for share in accepted)])
    yield "The cases of Marques (2021), chapter 6: the share of 200 records that each test rejects."
    yield table(["Case", "Halfway there changes", "Damage runs", "Rouillard's RMS runs", "`stationary`"], rows)

    psds = np.array([sea_states.stress_psd(name) for name in sea_states.STATES])
    found, printed = (
        fepost.spectral_moments(sea_states.FREQUENCIES, psds)[0] ** 0.5,
        [s[3] for s in sea_states.STATES.values()],
    )
    np.testing.assert_allclose(found, printed, atol=0.0051)
    yield "## Offshore platform\n\nThe stress's standard deviation in MPa, beside Table 2 of Marques and Benasciutti."
    yield table(["Sea state", *sea_states.STATES], [["fepost", *(f"{v:.3f}" for v in found)], ["Paper", *printed]])
    yield "![Failure probability against kurtosis](../example_models/offshore/failure_probability.png)"
