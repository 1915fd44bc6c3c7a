"""What a reader returns."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from fepost.model.common.errors import InputError
from fepost.model.common.findings import Finding
from fepost.model.geometry.fields import Modes, StressField, StressPsd
from fepost.model.geometry.mesh import Mesh
from fepost.model.load_case import LoadCase
from fepost.model.loads.signals import Coordinates


@dataclass(frozen=True)
class Model:
    """The contents of one file.

    `lacks` says why it has no modes; `outline` may then still hold their frequencies and masses.
    `participation_hint` says how its solver gives participation factors, and `participation_remarks` what
    whoever uses the file's own must know. `remarks` are the reader's other findings.
    `statics` and `responses` are static cases and frequency responses, by step. `unread` names those two kinds of
    result, as a request does, if the file holds them and they were not asked for.
    """

    mesh: Mesh | None = None
    modes: Modes | None = None
    stress_psd: StressPsd | None = None
    coordinates: Coordinates | None = None
    remarks: tuple[Finding, ...] = ()
    lacks: str = "has no mode shapes. Give the result of a modal analysis with stress."
    outline: tuple[list[float], list[float]] | None = None
    participation_hint: str = ""
    participation_remarks: tuple[Finding, ...] = ()
    statics: Mapping[int, LoadCase] = field(default_factory=dict)
    responses: Mapping[int, LoadCase] = field(default_factory=dict)
    unread: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.mesh is None:
            return
        cases = [case.stress for case in (*self.statics.values(), *self.responses.values())]
        for stress in (self.modes and self.modes.stress, self.stress_psd, *cases):
            if stress and stress.locations != self.mesh.count(stress.location):
                raise InputError(
                    f"stress is given at {stress.locations} {stress.location}s, and the mesh has "
                    f"{self.mesh.count(stress.location)}. Use the mesh that the stress was computed on."
                )
        if self.modes and self.modes.displacement and len(self.modes.displacement) != len(self.mesh.points):
            raise InputError("displacement does not match the mesh's points. Give one vector for each.")

    @property
    def static(self) -> StressField | None:
        """That of the step which was asked for."""
        return next((case.stress for case in self.statics.values()), None)

    @property
    def all_remarks(self) -> list[Finding]:
        return [*self.remarks, *self.participation_remarks]
