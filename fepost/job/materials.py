"""From the [material] keys to a material."""

import math
from dataclasses import replace

from fepost.job.job_file import Context, checked
from fepost.job.schema import CriticalSection, MaterialSection, RegionSection
from fepost.model.arrays import finite_array
from fepost.model.errors import InputError, located
from fepost.model.material import CriticalDamage, Material, SNCurve
from fepost.readers.tables.signals import read_columns

_LINE_KEYS = ("slope", "strength", "cycles", "test_points")
_CURVE_KEYS = (*_LINE_KEYS, "measure", "knee_cycles", "slope_after_knee", "endurance_limit")


def build_material(section: MaterialSection, context: Context) -> Material:
    critical = section.critical_damage
    with located("critical_damage"):
        if isinstance(critical, dict):
            stated = checked(CriticalSection, critical)
            critical = stated.median, stated.log_deviation
        elif not isinstance(critical, str | int | float):
            raise InputError("give a number, a preset's name, or { median = …, log_deviation = … }.")
        critical_damage = CriticalDamage.of(critical)
    others = section.model_dump(exclude={*_CURVE_KEYS, "critical_damage"})
    return Material(_curve(section, context), critical_damage=critical_damage, **others)


def region_material(base: MaterialSection, region: RegionSection, context: Context) -> Material:
    """A region's keys replace the job's. One that states any part of an S-N line states its whole curve."""
    own = region.material or MaterialSection()
    dropped = _CURVE_KEYS if own.given(*_LINE_KEYS) else ()
    keys = {key: getattr(base, key) for key in base.model_fields_set if key not in dropped}
    keys |= {key: getattr(own, key) for key in own.model_fields_set}
    material = build_material(MaterialSection(**keys), context)
    return replace(material, strength_factor=material.strength_factor * (region.strength_factor or 1))


def _curve(section: MaterialSection, context: Context) -> SNCurve:
    to_amplitude = 0.5 if section.measure == "range" else 1.0
    if section.test_points is not None:
        line = _fitted(section, to_amplitude, context)
    elif section.slope and section.strength and section.cycles:
        line = SNCurve(section.slope, section.strength * to_amplitude, section.cycles)
    else:
        missing = [key for key in _LINE_KEYS[:3] if getattr(section, key) is None]
        raise InputError(f"{' and '.join(missing)} missing. Give slope, strength and cycles, or test_points.")
    if section.endurance_limit is None:
        return replace(line, knee_cycles=section.knee_cycles, slope_after_knee=section.slope_after_knee)
    if section.given("knee_cycles", "slope_after_knee"):
        raise InputError("endurance_limit sets the knee itself. Remove knee_cycles and slope_after_knee.")
    limit = section.endurance_limit * to_amplitude
    cycles = line.cycles * (line.strength / limit) ** line.slope
    return SNCurve(line.slope, limit, cycles, cycles, math.inf)


def _fitted(section: MaterialSection, to_amplitude: float, context: Context) -> SNCurve:
    if others := section.given(*_LINE_KEYS[:3]):
        raise InputError(f"test_points set the line themselves. Remove {', '.join(others)}.")
    if section.measure is None:
        raise InputError("say what the test stresses are: measure = 'amplitude' or 'range'.")
    path = context.path(section.test_points)
    points = finite_array("test_points", read_columns(path) if path else section.test_points, (None, 2))
    if points[:, 0].min() < points[:, 1].min() * 1e-9:
        raise InputError("a test stress is zero or negative. Write each point as [stress, cycles].")
    line = SNCurve.fit(points[:, 0] * to_amplitude, points[:, 1])
    context.notices.append(
        f"The {len(points)} test points give the median S-N line: slope {line.slope:.3g}, "
        f"amplitude {line.strength:.4g} at {line.cycles:.3g} cycles."
    )
    return line
