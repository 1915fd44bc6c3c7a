"""Which modes, resonances and static channels an event's stress comes from."""

import numpy as np

from fepost.job.setup.events.base import Event
from fepost.job.setup.loads import Load
from fepost.job.setup.prepare import Setup
from fepost.model.common.arrays import Array, ratio
from fepost.processing.estimators.local import LocalStress
from fepost.processing.statistics.modal_stress import ModalStress


def mode_shares(setup: Setup, event: Event, stress: LocalStress) -> dict[str, Array]:
    """Each point's shares of its variance, by a mode's number, or as "static" for the static vectors of the modes."""
    if not isinstance(stress.statistics, ModalStress):
        return {}
    shares, own = stress.coordinate_shares(), [load for load in event.loads if load.own]
    first = shares.shape[1] - sum(load.own.response.size for load in own if load.own)
    named: dict[str, Array] = {}
    if first and setup.plan.shapes:
        kept = setup.plan.shapes.kept
        named = {str(mode + 1): shares[:, at] for at, mode in enumerate(kept)}
        if first > len(kept):
            named["static"] = shares[:, len(kept) : first].sum(axis=1)
    for load in own:
        columns = slice(first, first := first + (load.own.response.size if load.own else 0))
        whole = shares[:, columns].sum(axis=1)
        for name, part in _by_resonance(setup, event, load, stress.modal_shapes[:, :, columns]).items():
            named[name] = named.get(name, 0.0) + whole * part
    return named


def channel_name(load: Load) -> str:
    """Of a load without a resonance."""
    return f"load {load.column + 1}"


def _by_resonance(setup: Setup, event: Event, load: Load, shapes: Array) -> dict[str, Array]:
    """A response is divided among the resonances by frequency. `shapes` is (points, rank, its coordinates)."""
    found = setup.resonances
    if load.own is None or event.drive is None or not (len(load.resonances.frequencies) and len(found.frequencies)):
        return {channel_name(load): np.ones(len(shapes))}
    lines, factors = event.drive.lines(load.system)
    amplitudes = load.own.response.transfer(lines) * np.linalg.norm(factors[:, load.column], axis=1)[:, None]
    nearest, powers = found.nearest(lines), {}
    for at in np.unique(nearest):
        own = amplitudes[nearest == at]
        powers[str(found.first + at)] = ((shapes @ (own.conj().T @ own).real) * shapes).sum(axis=(1, 2))
    total = np.sum(list(powers.values()), axis=0)
    return {name: ratio(power, total) for name, power in powers.items()}
