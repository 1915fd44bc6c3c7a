"""The answer in words, for the terminal and the report."""

from collections.abc import Mapping
from typing import Any

from fepost.model.loads.units import readable_time
from fepost.writers.wording_of_scatter import budget_line, life_with_interval, what_if_line

_NOTABLE_CHANCE = 1e-3
_FAILURES = {
    "critical_damage": "it passes the critical damage",
    "ultimate_strength": "the largest stress passes the ultimate strength",
    "reliability": "the life at the stated reliability is shorter",
}


def number(value: float | None, digits: int = 3) -> str:
    """The summary holds null for infinity."""
    return "inf" if value is None else f"{value:.{digits}g}"


def percent(value: float) -> str:
    if value < 1e-9:
        return "below 1e-07 %"
    return "above 99.9 %" if value > 0.999 else f"{100 * value:.3g} %"


def place_of(spot: Mapping[str, Any], summary: Mapping[str, Any]) -> str:
    text = f"{'node' if summary['location'] == 'point' else 'element'} {spot['id']}"
    if spot.get("shell_face"):
        text += f", {spot['shell_face']} face"
    if spot["position"]:
        size = max(map(abs, spot["position"]))
        coordinates = ", ".join(number(x if abs(x) > 1e-9 * size else 0, 4) for x in spot["position"])
        text += f" at ({coordinates}) {summary['units']['length'] or ''}"
    if spot.get("weld"):
        return f"{text.rstrip()}, on weld '{spot['weld']}'"
    return text.rstrip() + (f", on a {spot['singular']}" if spot.get("singular") else "")


def is_at_risk(summary: Mapping[str, Any]) -> bool:
    return bool(summary["fails_by"] or _largest_chance(summary) >= _NOTABLE_CHANCE)


def _largest_chance(summary: Mapping[str, Any]) -> float:
    return float(max(spot.get("failure_probability", 0) for spot in summary["hotspots"]))


def headline(summary: Mapping[str, Any]) -> str:
    """The answer in a sentence or two. Doubts come first."""
    doubts = sum(finding["level"] == "doubt" for finding in summary["findings"])
    outcome = f"{_outcome(summary)} {life_with_interval(summary)}".strip()
    if not doubts:
        return outcome
    causes = "the doubt below is" if doubts == 1 else f"the {doubts} doubts below are"
    return f"In doubt: do not rely on this result until {causes} settled. As computed: {outcome}"


def _outcome(summary: Mapping[str, Any]) -> str:
    duty, crack = readable_time(summary["duration"]), summary["first_crack"]
    if summary["points_failed"]:
        count = f"{summary['points_failed']:,} of {summary['points']:,} {summary['location']}s"
        when = f"after {readable_time(crack['time'])} of the {duty} duty cycle"
        event = f", in event '{crack['event']}'" if len(summary["events"]) > 1 else ""
        return f"Expected to crack {when}{event}. Damage reaches 1 at {count}."
    reservations = [_FAILURES[way] for way in summary["fails_by"]]
    if _largest_chance(summary) >= _NOTABLE_CHANCE:
        reservations.append(f"the chance of a crack is {percent(_largest_chance(summary))}")
    but = f", but {', and '.join(reservations)}" if reservations else ""
    return f"Damage stays below 1 over the {duty} duty cycle{but}.{' The part fails.' if summary['fails_by'] else ''}"


def answer(summary: Mapping[str, Any]) -> dict[str, str]:
    """The worst place, by label."""
    worst, methods, unit = summary["worst"], summary["methods"], summary["units"]["stress"] or ""
    lines = {
        "Worst place": place_of(worst, summary),
        "Damage": f"{number(worst['damage'])} in {readable_time(summary['duration'])}",
        "Life": f"{readable_time(worst['life'])} to a damage of 1",
    }
    if worst["correction"] != 1:
        lines["Damage"] += f" (Gaussian {number(worst['damage_gaussian'])} x correction {number(worst['correction'])})"
    if len(summary["events"]) > 1:
        lines["Life"] += " at the duty cycle's mean rate"
    if "life_at_reliability" in worst:
        lines["Life"] += (
            f"; {readable_time(worst['life_at_reliability'])} at {100 * methods['reliability']:g} % reliability"
        )
    if worst.get("damage_cov"):
        lines["Scatter"] = f"CoV of damage {100 * worst['damage_cov']:.2g} %, from the randomness of the load"
    if "record_cov" in worst:
        ends = f"{number(worst['damage_low'])} to {number(worst['damage_high'])}"
        lines["Record"] = f"pins the damage down to {100 * worst['record_cov']:.0f} %: {ends} at 95 %"
    if "failure_probability" in worst:
        basis = "no scatter of the material" if "material" in summary["scatter_left_out"] else "all stated scatter"
        lines["Failure probability"] = f"{percent(worst['failure_probability'])}, with {basis}"
    if summary["budget"]:
        lines["Budget"] = budget_line(summary["budget"])
    if "what_if" in worst and worst["damage"]:
        lines["What if"] = what_if_line(worst)
    leading = max(summary["events"], key=lambda event: (event["damage"] is None, event["damage"], event["stress_rms"]))
    during = f" in event '{leading['name']}'" if len(summary["events"]) > 1 else ""
    lines["Stress"] = (
        f"RMS {number(leading['stress_rms'])} {unit}{during}, expected peak {number(worst['stress_peak'])} {unit}, "
        f"kurtosis {worst['kurtosis']:.2f}, {number(worst['zero_crossing_rate'], 4)} Hz"
    ).replace(" ,", ",")
    for label, key in (("Welds", "welds"), ("Left out", "excluded")):
        if places := [place for place in summary[key] if place["id"] is not None]:
            lines[label] = "; ".join(f"{place['name']}: damage {number(place['damage'])}" for place in places)
    lines["Safety factor"] = f"{number(worst['safety_factor'])} on the dynamic stress"
    if "rainflow_ratio" in worst and _is_notable(worst["rainflow_damage"], worst["damage"]):
        lines["Rainflow check"] = _rainflow_check(summary)
    if "simulated_rainflow_ratio" in worst:
        lines["Simulated record"] = f"mapped / counted Gaussian damage {number(worst['simulated_rainflow_ratio'], 2)}"
    if summary["mass_share"]:
        shares = ", ".join(f"{axis} {100 * share:.0f} %" for axis, share in zip("xyz", summary["mass_share"]))
        lines["Mass in the modes"] = shares
    corrected = worst["correction"] != 1
    used = [methods["criterion"], methods["method"], *[methods["correction"]] * corrected]
    lines["Methods"] = ", ".join(used + [methods["variance"]] * ("damage_cov" in worst and "record_cov" not in worst))
    return lines


def _is_notable(part: float | None, whole: float | None) -> bool:
    return part is None or whole is None or part >= 1e-3 * whole


def _rainflow_check(summary: Mapping[str, Any]) -> str:
    worst, counts = summary["worst"], [event["count"] for event in summary["events"] if event["count"]]
    if not counts:
        parts = [f"mapped / counted damage {number(worst['rainflow_ratio'])}"]
    elif checked := sum(count["checked"] for count in counts):
        hot, rest = (100 * max(count[key] for count in counts) for key in ("hot_error", "error"))
        parts = [f"within {hot:.1f} % near the worst and {rest:.1f} % elsewhere, at {checked} test points"]
    else:
        parts = ["every point is counted"]
    if worst["plane_ratio"] is not None:
        parts.append(f"the worst plane's normal stress does {number(worst['plane_ratio'], 2)} times the damage")
    return "; ".join(parts)


def load_levels(event: Mapping[str, Any]) -> str:
    """The overall level of each of an event's loads."""
    levels = [(load["peak"], "peak") if load["rms"] is None else (load["rms"], "RMS") for load in event["loads"]]
    return ", ".join(f"{number(size)} {load['unit']} {word}" for (size, word), load in zip(levels, event["loads"]))


def event_length(event: Mapping[str, Any]) -> str:
    if event["repeats"] and event["record_duration"]:
        return f"{event['repeats']:g} times"
    return readable_time(event["duration"]) + (f", {event['repeats']:.3g} passes" if event["repeats"] else "")


def probe_levels(probe: Mapping[str, Any], summary: Mapping[str, Any]) -> str:
    acceleration, moves = (", ".join(map(number, probe[key])) for key in ("acceleration_rms", "displacement_rms"))
    return f"RMS along x, y, z: {acceleration} g, and {moves} {summary['units']['length']} against the base"
