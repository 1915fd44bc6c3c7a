"""An event of classical shock pulses. They are transients, and always counted."""

from dataclasses import replace

import numpy as np

from fepost.job.setup.events.history import HistoryEvent
from fepost.job.setup.events.setting import Setting
from fepost.job.spec.schema import EventSection
from fepost.model.common.errors import InputError
from fepost.model.loads.spec_loads import shock_record, shock_samples
from fepost.processing.estimators.estimator import Estimator
from fepost.processing.estimators.methods import EXACT_SHOCK, SHOCK

_SAMPLES_OF_A_STRESS = 1000  # Where the pulse is all of the stress, its corners overshoot between fewer.


def shock_event(section: EventSection, name: str, setting: Setting) -> HistoryEvent:
    sections = section.load or []
    shocks = [load.shock for load in sections if load.shock]
    if len(shocks) < len(sections) or section.given("correlation", "cross_psd") or len({s.length for s in shocks}) > 1:
        raise InputError("a shock mixes only with shocks of its own length. Make another event of the rest.")
    if section.repeats is None:
        raise InputError("a shock has no duration. Give the number of shocks as repeats.")
    if (length := shocks[0].length) >= 1:
        raise InputError(f'the shock lasts {length:g} s. Give its unit, as length = "{length:g} ms".')
    system = setting.system_of(sections)
    is_stress = any(load.given("static", "frf") for load in sections)
    natural = system.resonances.frequencies
    inputs = np.pad(system.inputs, ((0, len(natural) - len(system.inputs)), (0, 0)))
    inputs[len(system.inputs) :, [load for load, _ in system.given]] = 1
    samples = shock_samples([s.shape for s in shocks], length, natural, inputs, is_stress)
    if any(load.own_case and not load.frf for load in sections):
        samples = max(samples, _SAMPLES_OF_A_STRESS)
    pulses = [
        shock_record(shock.shape, shock.peak * load.factor, length, samples, is_stress)
        for load, shock in zip(sections, shocks)
    ]
    event = HistoryEvent.of_records(section, name, setting, system, [[pulse] for pulse in pulses])
    method = EXACT_SHOCK if event.estimator.method.counts else SHOCK
    return replace(event.lasting(length), kind="shock", duration=section.time(length), estimator=Estimator(method))
