"""The warnings that follow from the results."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fepost.job.plan import Plan
from fepost.model.arrays import Array

_AGREEMENT = (0.5, 2.0)
_LOW_CYCLE = 1000
_RELEVANT = 1e-3


def flag_warnings(flags: Mapping[str, Array], damage: Array, worst: int, location: str) -> list[str]:
    """A model's range is mentioned only where damage is at least a thousandth of the worst."""
    messages = []
    for message, where in sorted(flags.items()):
        ranged = message.startswith(("Variance", "Method", "One PSD"))
        count = int((where & (damage >= _RELEVANT * damage[worst] if ranged else ~np.isnan(damage))).sum())
        if count:
            among = "including the worst" if where[worst] else "not at the worst"
            messages.append(message.format(f"at {count:,} {location}{'s' * (count > 1)} ({among})"))
    return messages


def hotspot_warnings(
    plan: Plan, spots: Sequence[Mapping[str, Any]], stationary: Mapping[str, bool | None]
) -> list[str]:
    messages, worst, analysis = [], spots[0], plan.analysis
    ratios = [(spot["rank"], spot["rainflow_ratio"]) for spot in spots if spot.get("rainflow_ratio") is not None]
    outside = [(rank, value) for rank, value in ratios if not _AGREEMENT[0] <= value <= _AGREEMENT[1]]
    if outside:
        fix = 'method = "rainflow"'
        if analysis.correction != "moment" and analysis.method != "von-mises-peaks":
            fix = f'correction = "moment", or {fix}'
        more = f", and {len(outside) - 1} more hot spots are outside 0.5 to 2" if len(outside) > 1 else ""
        messages.append(
            f"Mapped damage is {outside[0][1]:.2g} times the counted rainflow damage at hot spot "
            f"{outside[0][0]}{more}. Set {fix}."
        )
    for name, verdict in stationary.items():
        if verdict is False:
            messages.append(
                f"Event '{name}' is not stationary by the run test at the worst point. The scatter models assume "
                "that it is, so its CoV and failure probability do not hold. Split it into stationary events."
            )
    if float(worst["life"]) * float(worst["zero_crossing_rate"]) < _LOW_CYCLE:
        messages.append(
            f"The worst point fails within {_LOW_CYCLE} cycles, outside high-cycle fatigue. "
            "Check the units of model, load and strength."
        )
    if worst["stress_rms"] == 0:
        messages.append("No point is stressed. Check the loads' directions and frequency range.")
    return messages
