"""The events of a first job whose file holds frequency responses or static cases."""

from collections.abc import Mapping

from fepost.model.load_case import LoadCase
from fepost.model.model import Model
from fepost.readers.request import describe_lines

_RESPONSE = """
[[event]]
# FILL IN the spec. For responses that act together, list their loads under one event.
# duration = "8 h"

[[event.load]]
{about}
# FILL IN load: the amplitude that the step was solved for, in the load's unit.
# {key}
# unit = "g"                      # or N, kN, lbf, MPa, Nm, …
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
# unit = "N"
# history = "loads.csv"
# channel = {number}
"""


def case_events(model: Model, file: str) -> str:
    """An event for each response. Without any, one event with a load for each static step."""
    cases = model.responses or model.statics
    texts = [
        (_RESPONSE if model.responses else _STATIC).format(about=_about(*own), key=key, number=number)
        for number, (own, key) in enumerate(zip(cases.items(), case_keys(cases, file)), 1)
    ]
    return "".join(texts if model.responses else [_STATIC_EVENT, *texts])


def case_keys(cases: Mapping[int, LoadCase], file: str) -> list[str]:
    return [
        f"{'static' if case.frequencies is None else 'frf'} = {{ file = {file}, step = {step}, load = 1 }}"
        for step, case in cases.items()
    ]


def _about(step: int, case: LoadCase) -> str:
    kind = "is static" if case.frequencies is None else f"has {describe_lines(case.frequencies.tolist())}"
    loads = [f"{quantity} of {sizes[0]:.6g}" for quantity, sizes in case.applied.sizes.items() if sizes]
    under = f", under {' and '.join(loads)} in the model's units" if loads else ""
    return f"# Step {step} {kind}{under}."
