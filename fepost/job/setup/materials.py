"""From the [material] keys to a material."""

import math
from dataclasses import replace
from pathlib import Path

from fepost.job.setup.sources import load_table
from fepost.job.spec.schema import MaterialSection, RegionSection
from fepost.model.arrays import Array
from fepost.model.errors import InputError
from fepost.model.material import Material, SNCurve

_POINT_KEYS = ("slope", "strength", "cycles")
LINE_KEYS = (*_POINT_KEYS, "test_points")
_CURVE_KEYS = (*LINE_KEYS, "measure", "knee_cycles", "slope_after_knee", "endurance_limit")


def build_material(section: MaterialSection) -> Material:
    others = {key: value for key, value in section if key not in _CURVE_KEYS}
    return Material(_curve(section), **others)


def region_section(base: MaterialSection, region: RegionSection) -> MaterialSection:
    """A region's keys replace the job's. One that states any part of an S-N line states its whole curve."""
    own = region.material or MaterialSection()
    dropped = dict.fromkeys(_CURVE_KEYS) if own.given(*LINE_KEYS) else {}
    return base.model_copy(update=dropped | {key: getattr(own, key) for key in own.model_fields_set})


def region_material(base: MaterialSection, region: RegionSection) -> Material:
    material = build_material(region_section(base, region))
    return replace(material, strength_factor=material.strength_factor * (region.strength_factor or 1))


def _curve(section: MaterialSection) -> SNCurve:
    to_amplitude = 0.5 if section.measure == "range" else 1.0
    if section.test_points is not None:
        line = _fitted(section, section.test_points, to_amplitude)
    elif section.slope and section.strength and section.cycles:
        line = SNCurve(section.slope, section.strength * to_amplitude, section.cycles)
    else:
        missing = [key for key in _POINT_KEYS if getattr(section, key) is None]
        raise InputError(f"{' and '.join(missing)} missing. Give slope, strength and cycles, or test_points.")
    if section.endurance_limit is None:
        return replace(line, knee_cycles=section.knee_cycles, slope_after_knee=section.slope_after_knee)
    if section.given("knee_cycles", "slope_after_knee"):
        raise InputError("endurance_limit sets the knee itself. Remove knee_cycles and slope_after_knee.")
    limit = section.endurance_limit * to_amplitude
    cycles = line.cycles * (line.strength / limit) ** line.slope
    return SNCurve(line.slope, limit, cycles, cycles, math.inf)


def _fitted(section: MaterialSection, source: Path | Array, to_amplitude: float) -> SNCurve:
    if others := section.given(*_POINT_KEYS):
        raise InputError(f"test_points set the line themselves. Remove {', '.join(others)}.")
    if section.measure is None:
        raise InputError("say what the test stresses are: measure = 'amplitude' or 'range'.")
    points = load_table(source, "test_points", 2)
    if points[:, 0].min() < points[:, 1].min() * 1e-9:
        raise InputError("a test stress is zero or negative. Write each point as [stress, cycles].")
    return SNCurve.fit(points[:, 0] * to_amplitude, points[:, 1])
