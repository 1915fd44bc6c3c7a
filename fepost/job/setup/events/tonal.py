"""An event of sines or sweeps, alone or on random loads."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fepost.job.setup.correlations import pair_correlations
from fepost.job.setup.events.modal import ModalEvent
from fepost.job.setup.events.setting import Setting
from fepost.job.setup.loads import applied_loads, each_load, further_shapes, load_psd
from fepost.job.setup.points import Points
from fepost.job.setup.spec_loads import load_tones
from fepost.job.spec.schema import EventSection
from fepost.model.common.errors import InputError
from fepost.model.loads.signals import Psd
from fepost.model.loads.spec_loads import Sweep
from fepost.processing.damage.tones import ORDERS
from fepost.processing.estimators.estimator import Estimator
from fepost.processing.estimators.methods import TONES
from fepost.processing.estimators.tonal import TonalStress
from fepost.processing.estimators.varied import Variants, VariedTones
from fepost.processing.response.random import psd_response
from fepost.processing.response.tones import States, SteadyLoads
from fepost.processing.scatter.sources import Variation
from fepost.processing.statistics.modal_spectrum import ModalSpectrum
from fepost.processing.statistics.modal_stress import ModalStress
from fepost.runtime.threads import parallel_map

_STEP = 0.3  # Between the states of a sweep, in half widths of a resonance.
_STEP_AT_A_KNEE = 0.05  # A lone sine passes an endurance limit abruptly.


@dataclass(frozen=True, kw_only=True)
class TonalEvent(ModalEvent):
    states: States
    random: ModalSpectrum | None

    @classmethod
    def build(cls, section: EventSection, name: str, setting: Setting) -> "TonalEvent":
        sections = section.load or []
        if section.given("cross_psd", "kurtosis", "skewness") or any(x.given("history", "shock") for x in sections):
            raise InputError(
                "sines and sweeps mix only with Gaussian loads given as psd. Make another event of the rest."
            )
        system = setting.system_of(sections)
        signals = each_load(lambda load: load_tones(load) if load.given("sine", "sweep") else load_psd(load), sections)
        correlations = pair_correlations(section.correlation or [], len(sections))
        if any(not isinstance(signals[at], Psd) for pair in correlations for at in (pair.first, pair.second)):
            raise InputError("only loads given as psd can be correlated. Tones of one frequency are in phase.")
        is_abrupt = len(signals) == 1 and any(material.curve.has_knee for material in setting.materials)
        drive = SteadyLoads(signals, correlations, _STEP_AT_A_KNEE if is_abrupt else _STEP)
        length, random = _pass_length(drive.sweeps, section), drive.random
        loads = applied_loads(name, sections, signals, system, setting.cases)
        states = drive.states(system, ORDERS)
        noise = psd_response(system, random.psds, correlations, setting.orders) if random else None
        moments = states.tone_moments(setting.orders) + (noise.modal_moments if noise else 0)
        return cls(
            name=name,
            kind=("sweep" if length else "sine") + ("-on-random" if noise else ""),
            duration=section.time(length or 0),
            source=setting.source_of(loads),
            mean=setting.mean_of(section),
            estimator=Estimator(TONES),
            loads=loads,
            spectrum=ModalSpectrum(setting.orders, moments, np.zeros(1)),
            vectors=further_shapes(loads),
            drive=drive,
            states=states,
            random=noise,
            length=length,
        )

    @property
    def bytes_per_site(self) -> int:
        """More than it takes for one tone on noise, so that a chunk stays in the processor's cache."""
        states, tones = self.states.frequencies.shape
        of_states = states * (14 if self.states.is_one_tone else 60 if tones == 1 else 600)
        return super().bytes_per_site + 8 * (of_states + (self.random.values_per_point if self.random else 0))

    def stress(self, points: Points) -> TonalStress:
        return TonalStress(
            criterion=points.criterion,
            material=self.material(points),
            static=points.mean(self.mean),
            bands=points.bands,
            duration=self.duration,
            statistics=ModalStress(self.shapes(points), self.spectrum),
            states=self.states,
            random=self.random,
        )

    def vary(self, variations: Sequence[Variation]) -> Variants | None:
        if not isinstance(drive := self.drive, SteadyLoads):
            return None
        states = parallel_map(lambda system: drive.states(system, ORDERS), self.systems(variations), "Varied models")
        return VariedTones(list(states))


def _pass_length(sweeps: Sequence[Sweep], section: EventSection) -> float | None:
    if not sweeps:
        if section.repeats:
            raise InputError("a sine dwell has no length that could repeat. Give its duration.")
        return None
    lengths = [sweep.duration for sweep in sweeps]
    if max(lengths) > 1.05 * min(lengths):
        raise InputError(
            f"its sweeps take {min(lengths):.4g} and {max(lengths):.4g} s for a pass, but sweep together. "
            "Match their rates, or make an event of each."
        )
    return lengths[0]
