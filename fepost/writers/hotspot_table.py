"""hotspots.csv."""

import csv
from collections.abc import Mapping
from pathlib import Path
from typing import Any

_UNBOUNDED = ("life", "life_at_reliability", "safety_factor", "margin", "damage", "rainflow_ratio", "method_spread")


def write_hotspots(path: Path, summary: Mapping[str, Any]) -> None:
    rows = [_columns(spot, summary["location"]) for spot in summary["hotspots"]]
    with path.open("w", newline="", encoding="utf-8") as stream:
        writer = csv.DictWriter(stream, list(dict.fromkeys(name for row in rows for name in row)))
        writer.writeheader()
        writer.writerows(rows)


def _columns(spot: Mapping[str, Any], location: str) -> dict[str, Any]:
    row = {"rank": spot["rank"], "node_id" if location == "point" else "element_id": spot["id"]}
    row |= dict(zip("xyz", spot["position"] or ()))
    for name, value in spot.items():
        if name == "plane_normal":
            row |= {f"plane_normal_{axis}": part for axis, part in zip("xyz", value)}
        elif name not in (*row, "id", "position") and not isinstance(value, dict):
            row[name] = "inf" if value is None and name in _UNBOUNDED else value
    row |= {"weld": as_text(spot["weld"])} if "weld" in spot else {}
    events = spot["events"]
    row["worst_event"] = as_text(max(events, key=lambda name: float("inf") if events[name] is None else events[name]))
    row |= {f"damage_{name}": damage for name, damage in events.items() if len(events) > 1}
    row |= {f"factor_{name}": factor for name, factor in spot.get("factors", {}).items()}
    row |= {f"damage_if_{name}": damage for name, damage in spot.get("what_if", {}).items()}
    return row | {f"method_{name}": damage for name, damage in spot["methods"].items()}


def as_text(cell: str) -> str:
    """A leading apostrophe keeps a spreadsheet from running the cell as a formula."""
    return f"'{cell}" if cell.lstrip().startswith(("=", "+", "-", "@")) else cell
