"""Which modes, resonances and static channels an event's stress comes from."""

import numpy as np

from fepost.job.setup.events.base import Event
from fepost.job.setup.loads import Load
from fepost.job.setup.prepare import Setup
from fepost.model.common.arrays import Array, ratio
from fepost.processing.estimators.local import LocalStress
from fepost.processing.statistics.modal_stress import ModalStress

_NOTABLE = 0.05  # Of the variance.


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
    """Of a static case, or of what the resonances of a response do not explain."""
    return f"load {load.column + 1}"


def _by_resonance(setup: Setup, event: Event, load: Load, shapes: Array) -> dict[str, Array]:
    """A response is divided among the resonances by frequency. `shapes` is (points, rank, its coordinates)."""
    found, fitted = setup.resonances, load.fitted
    if not (fitted and event.drive and len(load.resonances.frequencies) and len(found.frequencies)):
        return {channel_name(load): np.ones(len(shapes))}
    lines, factors = event.drive.lines(load.system)
    response, sizes = fitted.fit.response, np.linalg.norm(factors[:, load.column], axis=1)[:, None]
    amplitudes, nearest = response.transfer(lines) * sizes, found.nearest(lines)

    def power(own: Array) -> Array:
        return np.asarray(((shapes @ (own.conj().T @ own).real) * shapes).sum(axis=(1, 2)))

    powers = {str(found.first + at): power(amplitudes[nearest == at]) for at in np.unique(nearest)}
    total = np.sum(list(powers.values()), axis=0)
    rest = np.minimum(ratio(power(amplitudes - response.oscillators.at(lines) * sizes), total), 1)
    rest *= rest > _NOTABLE
    shares = {name: (1 - rest) * ratio(own, total) for name, own in powers.items()}
    return shares | {channel_name(load): rest} if rest.any() else shares
