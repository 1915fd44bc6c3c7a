"""What an event is built in: the job, its model and the places at which stress is known."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fepost.job.setup.load_cases import LoadCases
from fepost.job.setup.loads import Load, modal_system
from fepost.job.setup.locations import Layout
from fepost.job.setup.points import Scaled
from fepost.job.setup.sources import Sources
from fepost.job.setup.structure import Structure
from fepost.job.spec.inline import StaticStress
from fepost.job.spec.schema import EventSection, Job, LoadSection
from fepost.model.common.errors import InputError, located
from fepost.model.geometry.fields import StressPsd
from fepost.model.material.properties import Material
from fepost.processing.estimators.corrections import CORRECTIONS, COUNTED, DEFAULT_CORRECTION, NONE, Correction
from fepost.processing.estimators.estimator import Estimator
from fepost.processing.estimators.methods import METHODS
from fepost.processing.response.system import ModalSystem


@dataclass(frozen=True)
class Setting:
    """`orders` are the spectral moments needed. `own_stress` holds, by event, the stress that needs no modes."""

    job: Job
    sources: Sources
    layout: Layout
    orders: tuple[float, ...]
    modal: Structure | None
    own_stress: Mapping[str, StressPsd]
    materials: Sequence[Material]
    cases: LoadCases

    @property
    def structure(self) -> Structure:
        if self.modal is None:
            raise InputError("the event needs mode shapes. Name the modal result in [model] file.")
        return self.modal

    def system_of(self, loads: Sequence[LoadSection]) -> ModalSystem:
        return modal_system(loads, self.modal, self.job.model.units, self.cases)

    def source_of(self, loads: Sequence[Load]) -> str:
        """The file that an event with these loads takes its stress from."""
        return loads[0].own.name if loads and loads[0].own else self.structure.name

    @property
    def named_correction(self) -> Correction:
        """Under a method that counts, there is none."""
        analysis = self.job.analysis
        return NONE if METHODS[analysis.method].counts else CORRECTIONS[analysis.correction]

    @property
    def stated_correction(self) -> Correction:
        """For a kurtosis that the job states."""
        return CORRECTIONS[DEFAULT_CORRECTION] if self.named_correction.counts else self.named_correction

    def spectrum_estimator(self, section: EventSection) -> Estimator:
        """For a random stress that is known by its spectrum."""
        correction = self.stated_correction if section.given("kurtosis", "skewness") else NONE
        return Estimator(METHODS[self.job.analysis.method], correction)

    def record_estimator(self) -> Estimator:
        analysis = self.job.analysis
        return Estimator(METHODS[analysis.method], COUNTED if analysis.counts_by_default else self.named_correction)

    def mean_of(self, section: EventSection) -> Scaled | float | None:
        """The event's own static stress, or else the model's."""
        stated = self.job.model.static_stress if section.static_stress is None else section.static_stress
        if not isinstance(stated, StaticStress):
            return stated
        with located("static_stress"):
            order = None if section.static_stress is None else section.stress_order
            return Scaled(self.sources.static(stated, self.layout, order), stated.scale)
