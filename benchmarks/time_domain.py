"""Rainflow, the moment factor and von Mises peaks."""

import numpy as np
import rainflow

import fepost
from benchmarks.common import best_of
from tests.oracles import peaks
from tests.support import EXAMPLES, analyse, job_of


def one_record(folder):
    records = {"white noise": np.random.default_rng(0).normal(size=2_000_000)}
    records["a band at 20 samples a cycle"] = fepost.simulate([20, 80], [1, 1], 2000, 1000, seed=0)
    for name, record in records.items():
        ours, found = best_of(lambda record=record: fepost.rainflow(record), 5)
        theirs, expected = best_of(lambda record=record: list(rainflow.extract_cycles(record)), 2)
        np.testing.assert_array_equal(np.column_stack(found), np.array(expected)[:, :3])
        yield (
            f"2M samples of {name}",
            f"{ours * 1e3:.1f} ms",
            f"`rainflow`: {theirs:.2f} s",
            f"{theirs / ours:.0f}× faster",
        )


def whole_model(folder):
    """The bracket's shapes, with coordinates sampled finely enough for the peer to be right without upsampling."""
    from fepost.readers.models import read_model

    stress = read_model(EXAMPLES / "bracket/bracket.frd").modes.stress.rows.array.swapaxes(0, 1)
    bands = np.array([np.diag(1e-9 / np.arange(1, 7) ** 6)] * 2)
    q, points = fepost.simulate([50, 300], bands, 100, 10_000, "modulated", seed=0, kurtosis=6), stress.shape[1]
    event = {"duration": 100, "modal_coordinates": q, "sample_rate": 10_000}

    def run(**analysis):
        return analyse(job_of({"stress": stress}, event, criterion="zz", **analysis))["damage"]

    def peer(point):
        return sum(n * (r / 200) ** 5 for r, _, n, _, _ in rainflow.extract_cycles(q @ stress[:, point, 2])) / 1e6

    (counting, counted), (moment, mapped) = (
        best_of(lambda: run(method="rainflow"), 2),
        best_of(lambda: run(correction="moment")),
    )
    chosen = np.argsort(counted)[-5:]
    theirs, expected = best_of(lambda: [peer(point) for point in chosen], 2)
    np.testing.assert_allclose(counted[chosen], expected, rtol=0.01)
    np.testing.assert_allclose(mapped[chosen], expected, rtol=0.25)
    theirs *= points / len(chosen)
    work = f"{points:,} points, 6 modes, 1M samples"
    yield (
        f"{work}: `rainflow`",
        f"{counting:.2f} s",
        f"a loop with `rainflow`: {theirs:,.0f} s, from 5 points",
        f"{theirs / counting:.0f}× faster",
    )
    yield f"{work}: `moment`", f"{moment:.2f} s", "fepost's rainflow", f"{counting / moment:.1f}× faster"


def von_mises_peaks(folder):
    """Simulation is timed to a standard error of 1 %, which is no better than the integration's."""
    states, runs = list(peaks.STATES.values()), 12
    for slope in (3, 8):
        ours, found = best_of(lambda slope=slope: peaks.mapped_peak_damage(states * 100, slope), 2)
        theirs = 0.0
        for state, damage in zip(states, found):
            seconds, (mean, error) = best_of(lambda s=state, k=slope: peaks.counted_peak_damage(s, [k], runs), 1)
            assert abs(damage - mean[0]) < 4 * error[0] + 0.01 * damage
            theirs += seconds * (error[0] / mean[0] / 0.01) ** 2 / len(states)
        ours /= len(found)
        yield (
            f"Von Mises peak damage, k = {slope}",
            f"{ours * 1e3:.2f} ms a point",
            f"simulation to 1 %: {theirs:.1f} s",
            f"{theirs / ours:,.0f}× faster",
        )
