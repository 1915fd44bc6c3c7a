"""An event of loads that are given as PSDs."""

from dataclasses import dataclass, replace

from fepost.job.setup.correlations import matrix_loads, pair_correlations
from fepost.job.setup.events.base import stated_shape
from fepost.job.setup.events.modal import ModalEvent
from fepost.job.setup.events.setting import Setting
from fepost.job.setup.loads import applied_loads, each_load, further_shapes, load_psd
from fepost.job.setup.points import Points
from fepost.job.spec.schema import EventSection
from fepost.model.common.errors import InputError, located
from fepost.processing.estimators.local import LocalStress
from fepost.processing.response.random import psd_response
from fepost.processing.response.variants import PsdLoads
from fepost.processing.statistics.modal_stress import ModalStress


@dataclass(frozen=True, kw_only=True)
class PsdEvent(ModalEvent):
    @classmethod
    def build(cls, section: EventSection, name: str, setting: Setting) -> "PsdEvent":
        sections = section.load or []
        system = setting.system_of(sections)
        correlations = pair_correlations(section.correlation or [], len(sections))
        if section.cross_psd is None:
            psds = each_load(load_psd, sections)
        else:
            with located("cross_psd"):
                if correlations or any(load.given("psd", "history") for load in sections):
                    raise InputError("holds every PSD and correlation of the event. Remove the others.")
                psds, correlations = matrix_loads(section.cross_psd, len(sections))
            psds = [replace(psd, values=psd.values * load.factor**2) for psd, load in zip(psds, sections)]
        loads = applied_loads(name, sections, psds, system, setting.cases)
        return cls(
            name=name,
            kind="psd",
            duration=section.time(),
            source=setting.source_of(loads),
            mean=setting.mean_of(section),
            estimator=setting.spectrum_estimator(section),
            stated=stated_shape(section),
            loads=loads,
            spectrum=psd_response(system, psds, correlations, setting.orders),
            vectors=further_shapes(loads),
            drive=PsdLoads(psds, correlations),
        )

    def stress(self, points: Points) -> LocalStress:
        statistics = ModalStress(self.shapes(points), self.spectrum)
        mean = points.mean(self.mean)
        return LocalStress(
            statistics, points.criterion, self.material(points), mean, points.bands, self.duration, self.stated
        )
