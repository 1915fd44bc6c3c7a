"""The events of a first job whose file holds frequency responses or static cases."""

from fepost.model.load_case import LoadCase
from fepost.model.loads.vocabulary import Quantity
from fepost.model.model import Model
from fepost.readers.request import describe_lines

_UNITS: dict[str, str] = {
    Quantity.FORCE: "N",
    Quantity.MOMENT: "Nm",
    Quantity.PRESSURE: "MPa",
    Quantity.ACCELERATION: "g",
    Quantity.DISPLACEMENT: "mm",
    Quantity.ANGLE: "rad",
}
_RESPONSE = """
[[event]]
# FILL IN the spec. For responses that act together, list their loads under one event.
# duration = "8 h"

[[event.load]]
{about}
# FILL IN load: the amplitude that the step was solved for, in the load's unit.
# {key}
# unit = "{unit}"                      # or g, N, kN, lbf, MPa, Nm, …
# psd = [[20, "+3 dB/oct"], [80, 0.04], [350, 0.04], [2000, "-3 dB/oct"]]
# In place of psd: history = "road.csv", or sine, sweep or shock.
"""
_STATIC_EVENT = """
[[event]]
# FILL IN how long the loads act, or as repeats how often their record does.
# Static cases hold only for loads well below the first mode. The channels' means are mean stress.
# duration = "1000 h"
"""
_STATIC = """
[[event.load]]
{about}
# FILL IN load, the size that the step was solved for, in the channel's unit. And name the channel.
# {key}
# unit = "{unit}"
# history = "loads.csv"
# channel = {number}
"""


def case_events(model: Model, file: str) -> str:
    """An event for each response. Without any, one event with a load for each static step."""
    cases, template = (model.responses, _RESPONSE) if model.responses else (model.statics, _STATIC)
    texts = [
        template.format(about=_about(step, case), key=_key(step, case, file), unit=_unit(case), number=number)
        for number, (step, case) in enumerate(cases.items(), 1)
    ]
    return "".join(texts if model.responses else [_STATIC_EVENT, *texts])


def case_comments(model: Model, file: str) -> str:
    """For a job on the file's modes."""
    cases = sorted({**model.statics, **model.responses}.items())
    lines = [line for step, case in cases for line in (_about(step, case), f"# {_key(step, case, file)}")]
    start = "# A load can take one of the file's other steps in place of base."
    return "\n".join(["", start, *lines, ""]) if cases else ""


def _key(step: int, case: LoadCase, file: str) -> str:
    return f"{'static' if case.frequencies is None else 'frf'} = {{ file = {file}, step = {step}, load = 1 }}"


def _unit(case: LoadCase) -> str:
    """A common one for its kind of load."""
    kind = next(iter(case.applied.kinds or case.applied.sizes), "")
    return _UNITS.get(kind, "N" if case.frequencies is None else "g")


def _about(step: int, case: LoadCase) -> str:
    kind = "is static" if case.frequencies is None else f"has {describe_lines(case.frequencies.tolist())}"
    loads = [f"{quantity} of {sizes[0]:.6g}" for quantity, sizes in case.applied.sizes.items() if sizes]
    under = f", under {' and '.join(loads)} in the model's units" if loads else ""
    return f"# Step {step} {kind}{under}."
