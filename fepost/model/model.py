"""What a reader returns."""

from dataclasses import dataclass

from fepost.model.common.errors import InputError
from fepost.model.common.findings import Finding
from fepost.model.geometry.fields import Modes, StressField, StressPsd
from fepost.model.geometry.mesh import Mesh
from fepost.model.loads.signals import Coordinates


@dataclass(frozen=True)
class Model:
    """The contents of one file.

    `lacks` says why it has no modes; `outline` may then still hold their frequencies and masses.
    `participation_hint` says how its solver gives participation factors, and `participation_remarks` what
    whoever uses the file's own must know. `remarks` are the reader's other findings.
    """

    mesh: Mesh | None = None
    modes: Modes | None = None
    static: StressField | None = None
    stress_psd: StressPsd | None = None
    coordinates: Coordinates | None = None
    remarks: tuple[Finding, ...] = ()
    lacks: str = "has no mode shapes. Give the result of a modal analysis with stress."
    outline: tuple[list[float], list[float]] | None = None
    participation_hint: str = ""
    participation_remarks: tuple[Finding, ...] = ()

    def __post_init__(self) -> None:
        if self.mesh is None:
            return
        for field in (self.modes and self.modes.stress, self.static, self.stress_psd):
            if field and field.locations != self.mesh.count(field.location):
                raise InputError(
                    f"stress is given at {field.locations} {field.location}s, and the mesh has "
                    f"{self.mesh.count(field.location)}. Use the mesh that the stress was computed on."
                )
        if self.modes and self.modes.displacement and len(self.modes.displacement) != len(self.mesh.points):
            raise InputError("displacement does not match the mesh's points. Give one vector for each.")

    @property
    def all_remarks(self) -> list[Finding]:
        return [*self.remarks, *self.participation_remarks]
