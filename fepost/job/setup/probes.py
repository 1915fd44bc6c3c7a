"""The motion of single nodes, to set against a test's accelerometers."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fepost.job.setup.events.base import Event
from fepost.job.setup.structure import Structure
from fepost.job.spec.schema import Job
from fepost.model.common.arrays import Array
from fepost.model.common.errors import InputError, located
from fepost.model.common.systems import SYSTEMS
from fepost.model.loads.units import ACCELERATIONS
from fepost.model.probe import Probe
from fepost.processing.response.system import ModalSystem


def probe_responses(job: Job, structure: Structure | None, events: Sequence[Event]) -> list[Probe]:
    probes: list[Probe] = []
    for number, section in enumerate(job.probe, 1):
        with located(f"probe {number}"):
            if any(event.loads for event in events) and not any(map(_has_motion, events)):
                raise InputError("needs modes: an frf or a static case gives stress, and no motion. Remove the probe.")
            if structure is None or job.model.units is None or not any(map(_has_motion, events)):
                raise InputError("needs [model] units, and an event with loads. Add them, or remove the probe.")
            shapes, metres = structure.displacement_at(section.node), SYSTEMS[job.model.units].metres
            name = section.name or f"node {section.node}"
            probes += filter(None, (_response(name, section.node, shapes, metres, event) for event in events))
    return probes


def _has_motion(event: Event) -> bool:
    return event.drive is not None and not any(load.own for load in event.loads)


def _response(name: str, node: int, shapes: Array, metres: float, event: Event) -> Probe | None:
    """`shapes` is (modes, 3). A static vector has no displacement, so the modes give all of it."""
    if event.drive is None or not _has_motion(event):
        return None
    system: ModalSystem = replace(event.loads[0].system, static_loads=())
    sizes = np.array([ACCELERATIONS.get(load.section.unit, 0) / ACCELERATIONS["g"] for load in event.loads])
    base = np.column_stack([np.zeros(3) if load.section.base is None else load.section.base for load in event.loads])

    def motion(lines: Array) -> tuple[Array, Array]:
        """(lines, 3, loads): absolute acceleration in g, and displacement against the base."""
        moves = shapes.T @ system.transfer(lines)
        return base * sizes - (2 * np.pi * lines[:, None, None]) ** 2 * moves * metres / ACCELERATIONS["g"], moves

    lines, factors = event.drive.lines(system)
    rms = [np.sqrt((np.abs(transfer @ factors) ** 2).sum(axis=(0, 2))) for transfer in motion(lines)]
    lines, factors = event.drive.densities(system)
    shown = lines < 3 * max(load.reach for load in event.loads) if event.record else slice(None)
    lines, factors = lines[shown], factors[shown]
    accelerations, moves = motion(lines)
    psds = [(np.abs(transfer @ factors) ** 2).sum(axis=2) for transfer in (accelerations, moves)]
    transmissibility = np.abs(accelerations) / np.where(sizes > 0, sizes, 1)
    if event.record and event.record.is_transient:  # Its mean square would depend on the silence around it.
        return Probe(name, node, event.name, None, None, lines, 0 * psds[0], 0 * psds[1], transmissibility)
    return Probe(name, node, event.name, rms[0], rms[1], lines, psds[0], psds[1], transmissibility)
