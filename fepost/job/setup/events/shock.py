"""An event of classical shock pulses. They are transients, and always counted."""

from dataclasses import dataclass, replace

from fepost.job.setup.events.history import HistoryEvent
from fepost.job.setup.events.setting import Setting
from fepost.job.setup.loads import modal_system
from fepost.job.spec.schema import EventSection
from fepost.model.common.errors import InputError
from fepost.model.loads.spec_loads import shock_record, shock_samples
from fepost.processing.damage.amplitudes import Cycles
from fepost.processing.estimators.local import LocalStress
from fepost.processing.estimators.methods import Method


@dataclass(frozen=True, kw_only=True)
class ShockEvent(HistoryEvent):
    label = "shock"
    follows_method = False
    always_counted = True

    @classmethod
    def claims(cls, section: EventSection) -> bool:
        return any(load.shock for load in section.load or ())

    @classmethod
    def build(cls, section: EventSection, name: str, setting: Setting) -> HistoryEvent:
        sections = section.load or []
        shocks = [load.shock for load in sections if load.shock]
        if (
            len(shocks) < len(sections)
            or section.given("correlation", "cross_psd")
            or len({s.length for s in shocks}) > 1
        ):
            raise InputError("a shock mixes only with shocks of its own length. Make another event of the rest.")
        if section.repeats is None:
            raise InputError("a shock has no duration. Give the number of shocks as repeats.")
        if (length := shocks[0].length) >= 1:
            raise InputError(f'the shock lasts {length:g} s. Give its unit, as length = "{length:g} ms".')
        system = modal_system(sections, setting.structure, setting.job.model.units)
        samples = shock_samples([s.shape for s in shocks], length, system.frequencies, system.inputs)
        pulses = [shock_record(s.shape, s.peak * load.factor, length, samples) for load, s in zip(sections, shocks)]
        event = cls.of_records(section, name, setting, system, [[pulse] for pulse in pulses])
        return replace(event, length=length, duration=section.time(length))

    def cycles(self, stress: LocalStress, method: Method) -> list[Cycles]:
        recorded = stress.recorded()
        return recorded.tally.cycles if recorded.tally else recorded.count(exactly=method.counts)

    def plotted_methods(self, method: Method) -> list[Method]:
        """Every method gives the count."""
        return [method]

    def plotted_spectra(self, stress: LocalStress) -> None:
        """The PSD of a pulse would depend on the silence around it."""
