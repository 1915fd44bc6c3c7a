"""A first pass over the points, from which the anchors of each counted event are chosen."""

from dataclasses import replace

import numpy as np

from fepost.job.engine.chunks import chunk_results
from fepost.job.setup.events.base import Event
from fepost.job.setup.plan import Chunk, Plan
from fepost.model.common.arrays import Array
from fepost.processing.counting.choosing import Survey, choose_anchors
from fepost.processing.damage.amplitudes import damage_rate, rayleigh
from fepost.runtime.progress import task

# Up to either of these, counting every point is as quick as choosing anchors.
_FEW_SITES = 1500
_FEW_VALUES = 3e7


def with_shared_counts(plan: Plan, material_of: Array, scheduler: object) -> Plan:
    """The plan, in which each event that is to be counted at many points has its anchors."""
    return replace(plan, events=tuple(_shared(plan, event, material_of, scheduler) for event in plan.events))


def _shared(plan: Plan, event: Event, material_of: Array, scheduler: object) -> Event:
    if not plan.shares_count(event):
        return event
    recording, sites = event.recording, int((material_of >= 0).sum())
    if recording is None or sites <= _FEW_SITES or sites * recording.history.coordinates.samples <= _FEW_VALUES:
        return event
    weights = np.zeros((len(material_of), recording.history.coordinates.modes), np.float32)
    values = np.zeros((4, len(material_of)))
    with task("Survey", sites) as advance:
        for chunk, found in chunk_results(_survey, replace(plan, events=(event,)), material_of, scheduler):
            weights[chunk.sites], values[:, chunk.sites] = found
            advance(len(chunk.sites))
    rms, peak_rate, mean, rough = values
    if not rough.max() > 0:
        return event
    has_mean = mean if mean.any() else None
    survey = Survey(weights, rms, peak_rate, has_mean, rough, material_of, plan.materials)
    return event.sharing(choose_anchors(recording, survey))


def _survey(plan: Plan, chunk: Chunk) -> tuple[Array, Array]:
    """The weights, and rows of RMS, peak rate, mean stress and rough damage rate."""
    stress = plan.events[0].stress(chunk.points(plan, bands=False))
    signals, spectra = stress.recorded().signals, stress.spectra
    # One slope serves, also below an endurance limit, where only the record's own peaks may do damage.
    rough = damage_rate([rayleigh(spectra.crossing_rate, spectra.rms)], replace(stress.curve.straight, mean=None))
    mean = np.zeros(len(rough)) if signals.mean is None else signals.mean
    return signals.weights, np.array([signals.rms, signals.peak_rate, mean, np.where(stress.overloaded, 0, rough)])
