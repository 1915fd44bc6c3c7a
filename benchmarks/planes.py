"""CSV planes, and the whole command, beside FLife."""

import FLife
import numpy as np
import pyvista as pv

import fepost
from benchmarks.common import WIDE_SPEC, best_of, block_job, command, modal_model
from tests.oracles.planes import csv_variances
from tests.support import modal_transfer

LINES = np.arange(1.0, 1251)
PEER_POINTS = 50
_FLIFE_ORDER = [0, 1, 2, 3, 5, 4]


def _modal_amplitudes(model):
    level = np.exp(np.interp(np.log(LINES), *np.log(WIDE_SPEC).T, left=-np.inf) / 2) * 9806.65
    return modal_transfer(model, LINES, -model["participation"][:, 2]) * level[:, None]


def _flife(model):
    """Its planes for the first points, as a function to time."""
    amplitudes = np.einsum("fm,mpc->pfc", _modal_amplitudes(model), model["stress"][:, :PEER_POINTS, _FLIFE_ORDER])
    matrices = amplitudes[..., :, None] * amplitudes[..., None, :].conj()

    def planes():
        stress = FLife.EquivalentStress(input={"PSD": matrices, "f": LINES})
        stress.cs(s_af=3**0.5, tau_af=1)
        return stress.eq_psd_multipoint[0]

    return planes


def csv_planes(folder):
    """FLife's one local search is no oracle, so the results are checked against a scan."""
    points = 400_000
    model = modal_model(points)
    modal, shapes = _modal_amplitudes(model), model["stress"].transpose(1, 2, 0).astype(float)
    zeroth, second = (shapes @ ((modal.T * LINES**m) @ modal.conj()).real @ shapes.swapaxes(1, 2) for m in (0, 2))
    theirs = best_of(_flife(model))[0] / PEER_POINTS
    scanned = np.transpose([csv_variances(*state) for state in zip(zeroth[:PEER_POINTS], second)])
    for name, expected in zip(("csv", "csv-calibrated"), scanned):
        ours, found = best_of(lambda name=name: fepost.critical_plane(zeroth, second, name))
        np.testing.assert_allclose(found.variance[:PEER_POINTS], expected, rtol=1e-4)
        beside = f"FLife `cs`, 1,250 lines: {theirs * 1e3:.1f} ms a point"
        yield (
            f"`{name}` planes from moment matrices",
            f"{ours / points * 1e6:.2f} µs a point",
            beside,
            f"{theirs * points / ours:,.0f}× faster",
        )


def whole_run(folder):
    job, model = block_job(folder, (100, 100, 100), criterion="csv")
    ours, memory = command("run", job, "--no-images")
    planes = _flife(model)

    def peer():
        data = (FLife.SpectralData(input={"PSD": psd, "f": LINES}) for psd in planes())
        return [FLife.TovoBenasciutti(one).get_life(C=1e16, k=5) for one in data]

    theirs = best_of(peer)[0] / PEER_POINTS
    life = pv.read(folder / "results/result.vtu")["life"][:5]
    for point, found in enumerate(life):  # FLife's damage on the plane of a scan-checked search.
        amplitudes = _modal_amplitudes(model) @ model["stress"][:, point]
        matrices = (amplitudes[:, :, None] * amplitudes[:, None].conj()).real
        form = fepost.critical_plane(*(np.tensordot(LINES**m, matrices, 1) for m in (0, 2))).form
        data = FLife.SpectralData(input={"PSD": np.tensordot(matrices, form), "f": LINES})
        np.testing.assert_allclose(found, FLife.TovoBenasciutti(data).get_life(C=1e16, k=5), rtol=0.03)
    work = "`fepost run --no-images`: 1M points, 20 modes, `csv`, variance, files"
    beside = f"FLife planes and damage: {theirs * 1e3:.1f} ms a point"
    yield work, f"{ours:.1f} s, {memory:.2f} GiB", beside, f"{theirs * 1e6 / ours:,.0f}× faster"
    least = command("run", block_job(folder, (100, 100, 100), 1, criterion="xx", variance="none")[0], "--no-images")[0]
    work = "Its start-up and files: the same points with one mode, one component and no variance"
    yield work, f"{least:.1f} s", f"that job: {ours:.1f} s", f"{least / ours:.0%} of it"
