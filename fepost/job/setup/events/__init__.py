"""The kinds of event. Each is one file, and one entry of KINDS."""

from collections.abc import Callable
from dataclasses import dataclass

from fepost.job.setup.events.base import Event
from fepost.job.setup.events.coordinates import coordinates_event
from fepost.job.setup.events.history import HistoryEvent
from fepost.job.setup.events.nodal_psd import NodalPsdEvent, read_stress_psd
from fepost.job.setup.events.psd import PsdEvent
from fepost.job.setup.events.setting import Setting
from fepost.job.setup.events.shock import shock_event
from fepost.job.setup.events.tonal import TonalEvent
from fepost.job.setup.sources import Sources
from fepost.job.spec.schema import EventSection, Job
from fepost.model.common.errors import InputError
from fepost.model.geometry.fields import StressPsd
from fepost.model.geometry.mesh import Mesh


@dataclass(frozen=True)
class Kind:
    """How a job marks a kind of event, and how that is built."""

    build: Callable[[EventSection, str, Setting], Event]  # Does all the work that is not per point.
    key: str  # Of [[event]].
    options: tuple[str, ...] = ()  # Keys that go only with that one.
    load_keys: tuple[str, ...] = ()  # One of its loads has one of these.
    repeatable: bool = False  # Whether `repeats` may stand for its duration.
    # For a kind that needs no modes: its own stress, and the mesh from then on. It is read before any event is built.
    read_stress: Callable[[EventSection, Job, Mesh | None, Sources], tuple[StressPsd, Mesh | None]] | None = None

    def claims(self, section: EventSection) -> bool:
        if self.load_keys == ("history",) and section.cross_psd is not None:
            return False
        return not self.load_keys or any(load.given(*self.load_keys) for load in section.load or ())


# An event is of the first kind that claims it.
KINDS = (
    Kind(TonalEvent.build, "load", ("correlation",), ("sine", "sweep"), repeatable=True),
    Kind(shock_event, "load", load_keys=("shock",), repeatable=True),
    Kind(HistoryEvent.build, "load", load_keys=("history",), repeatable=True),
    Kind(PsdEvent.build, "load", ("correlation", "cross_psd")),
    Kind(coordinates_event, "modal_coordinates", ("sample_rate",), repeatable=True),
    Kind(NodalPsdEvent.build, "stress_psd", ("frequencies", "stress_order"), read_stress=read_stress_psd),
)


def kind_of(section: EventSection) -> Kind:
    """Keys that belong to another kind are refused."""
    marked_by = section.one_of(*dict.fromkeys(kind.key for kind in KINDS))
    kind = next(kind for kind in KINDS if kind.key == marked_by and kind.claims(section))
    for other in KINDS:
        for stray in section.given(*other.options):
            if other.key != marked_by and stray not in kind.options:
                raise InputError(f"{stray} belongs to an event with {other.key}. Move or remove it.")
    if section.repeats and not kind.repeatable:
        raise InputError("a PSD has no length that could repeat. Give its duration.")
    return kind
