"""The kinds of event. Each is one class in one file, and one entry of KINDS."""

from fepost.job.setup.events.base import Event
from fepost.job.setup.events.coordinates import CoordinatesEvent
from fepost.job.setup.events.history import HistoryEvent
from fepost.job.setup.events.nodal_psd import NodalPsdEvent
from fepost.job.setup.events.psd import PsdEvent
from fepost.job.setup.events.shock import ShockEvent
from fepost.job.setup.events.tonal import TonalEvent
from fepost.job.spec.schema import EventSection
from fepost.model.common.errors import InputError

# An event is of the first kind that claims it.
KINDS: tuple[type[Event], ...] = (
    TonalEvent,
    ShockEvent,
    HistoryEvent,
    PsdEvent,
    CoordinatesEvent,
    NodalPsdEvent,
)


def kind_of(section: EventSection) -> type[Event]:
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
