"""An event of sines or sweeps, alone or on random loads."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fepost.job.setup.correlations import pair_correlations
from fepost.job.setup.events.modal import ModalEvent
from fepost.job.setup.events.setting import Setting
from fepost.job.setup.loads import applied_loads, each_load, load_psd, modal_system, static_vectors
from fepost.job.setup.points import Points
from fepost.job.setup.spec_loads import load_tones
from fepost.job.spec.schema import EventSection
from fepost.model.common.arrays import Array
from fepost.model.common.errors import InputError
from fepost.model.loads.signals import Psd
from fepost.model.loads.spec_loads import Sweep
from fepost.processing.damage.amplitudes import Cycles
from fepost.processing.damage.tones import ORDERS
from fepost.processing.estimators.local import LocalStress
from fepost.processing.estimators.methods import Method
from fepost.processing.estimators.tonal import TonalStress
from fepost.processing.estimators.varied import Variants, VariedTones
from fepost.processing.response.random import psd_response
from fepost.processing.response.tones import States, SteadyLoads
from fepost.processing.scatter.models import Scatter
from fepost.processing.scatter.sources import Variation
from fepost.processing.statistics.modal_spectrum import ModalSpectrum
from fepost.processing.statistics.modal_stress import ModalStress
from fepost.runtime.threads import parallel_map

_STEP = 0.3  # Between the states of a sweep, in half widths of a resonance.
_STEP_AT_A_KNEE = 0.05  # A lone sine passes an endurance limit abruptly.


@dataclass(frozen=True, kw_only=True)
class TonalEvent(ModalEvent):
    """`length` is that of one pass, if anything sweeps."""

    label = "sine"
    key = "load"
    options = ("correlation",)
    repeatable = True
    follows_method = False

    states: States
    random: ModalSpectrum | None
    length: float | None

    @classmethod
    def claims(cls, section: EventSection) -> bool:
        return any(load.given("sine", "sweep") for load in section.load or ())

    @classmethod
    def build(cls, section: EventSection, name: str, setting: Setting) -> "TonalEvent":
        sections = section.load or []
        if section.given("cross_psd", "kurtosis", "skewness") or any(x.given("history", "shock") for x in sections):
            raise InputError(
                "sines and sweeps mix only with Gaussian loads given as psd. Make another event of the rest."
            )
        system = modal_system(sections, setting.structure, setting.job.model.units)
        signals = each_load(lambda load: load_tones(load) if load.given("sine", "sweep") else load_psd(load), sections)
        correlations = pair_correlations(section.correlation or [], len(sections))
        if any(not isinstance(signals[at], Psd) for pair in correlations for at in (pair.first, pair.second)):
            raise InputError("only loads given as psd can be correlated. Tones of one frequency are in phase.")
        is_abrupt = len(signals) == 1 and any(material.curve.has_knee for material in setting.materials)
        drive = SteadyLoads(signals, correlations, _STEP_AT_A_KNEE if is_abrupt else _STEP)
        length, random = _pass_length(drive.sweeps, section), drive.random
        loads = applied_loads(name, sections, signals, system, setting.sources, setting.layout)
        states = drive.states(system, ORDERS)
        noise = psd_response(system, random.psds, correlations, setting.orders) if random else None
        moments = states.tone_moments(setting.orders) + (noise.modal_moments if noise else 0)
        return cls(
            name=name,
            duration=section.time(length or 0),
            source=setting.structure.name,
            mean=setting.mean_of(section),
            loads=loads,
            spectrum=ModalSpectrum(setting.orders, moments, np.zeros(1)),
            vectors=static_vectors(loads),
            drive=drive,
            states=states,
            random=noise,
            length=length,
        )

    @property
    def kind(self) -> str:
        return ("sweep" if self.length else "sine") + ("-on-random" if self.random else "")

    @property
    def repeats(self) -> float | None:
        return self.length and self.duration / self.length

    @property
    def is_spectrum(self) -> bool:
        return False

    @property
    def bytes_per_site(self) -> int:
        """More than it takes for one tone on noise, so that a chunk stays in the processor's cache."""
        states, tones = self.states.frequencies.shape
        of_states = states * (14 if self.states.is_one_tone else 60 if tones == 1 else 600)
        return super().bytes_per_site + 8 * (of_states + (self.random.values_per_point if self.random else 0))

    def stress(self, points: Points) -> TonalStress:
        return TonalStress(
            criterion=points.criterion,
            material=points.material,
            static=self.static(points),
            bands=points.bands,
            statistics=ModalStress(self.shapes(points), self.spectrum),
            states=self.states,
            random=self.random,
        )

    def cycles(self, stress: LocalStress, method: Method) -> list[Cycles]:
        return _tonal(stress).cycles

    def cov(self, stress: LocalStress, scatter: Scatter) -> Array:
        """That of the noise alone, in the time that does the damage. Tones only steady it."""
        if (noise := stress.random_spectra) is None:
            return np.zeros(len(stress.spectra.rms))
        cov = scatter.cov(noise, self.duration, stress.curve, None)[0] / np.sqrt(_tonal(stress).busy_share())
        return cov * np.minimum(2 * noise.rms / np.maximum(stress.spectra.rms, 1e-300), 1)

    def peak(self, stress: LocalStress) -> Array:
        return _tonal(stress).resolved.peak(self.duration) + (0 if stress.mean is None else np.abs(stress.mean))

    def vary(self, variations: Sequence[Variation]) -> Variants | None:
        if not isinstance(drive := self.drive, SteadyLoads):
            return None
        states = parallel_map(lambda system: drive.states(system, ORDERS), self.systems(variations), "Varied models")
        return VariedTones(list(states))


def _tonal(stress: LocalStress) -> TonalStress:
    if not isinstance(stress, TonalStress):
        raise TypeError("the stress belongs to another event")
    return stress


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
