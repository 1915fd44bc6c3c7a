"""The damage of one cycle, from the keys of `[material]`."""

import numpy as np


def without_mean(material, amplitude, mean):
    """The amplitude about zero that does the same damage. It is infinite where the mean uses up the strength."""
    rule = material.get("mean_stress", "none")
    if rule == "none":
        return amplitude
    if rule == "fkm":
        return fkm(material["mean_stress_sensitivity"], amplitude, mean)
    strength, power = {
        "goodman": ("ultimate_strength", 1),
        "gerber": ("ultimate_strength", 2),
        "soderberg": ("yield_strength", 1),
    }[rule]
    left = 1 - (np.maximum(mean, 0) / material[strength]) ** power
    return np.where(left > 0, amplitude / np.maximum(left, 1e-12), np.inf)


def fkm(sensitivity, amplitude, mean):
    """Haigh's diagram has the slopes 0, −M, −M/3 and 0, with corners at the stress ratios −∞, 0 and 1/2."""
    below_zero_ratio = np.clip(mean, -amplitude, amplitude)
    above_zero_ratio = np.clip(mean - amplitude, 0, 2 * amplitude)
    flatter = sensitivity / 3 * (1 + sensitivity) / (1 + sensitivity / 3)
    return amplitude + sensitivity * below_zero_ratio + flatter * above_zero_ratio


def as_stated(material, amplitude):
    """An amplitude in the terms of the curve's own numbers."""
    stress = amplitude / material.get("strength_factor", 1)
    if material.get("measure") == "range":
        return 2 * stress
    return stress


def inverse_life(material, amplitude):
    """1/N, with N = cycles (strength / s)^k down to the knee, and no damage below a limit or a cut-off."""
    stress = as_stated(material, amplitude)
    damage = (stress / material["strength"]) ** material["slope"] / material["cycles"]
    if "knee_cycles" in material:
        at_knee = 1 / material["knee_cycles"]
        power = material["slope_after_knee"] / material["slope"]
        damage = np.where(damage < at_knee, at_knee * np.minimum(damage / at_knee, 1) ** power, damage)
    if "endurance_limit" in material:
        damage = np.where(stress < material["endurance_limit"], 0, damage)
    if "cutoff_cycles" in material:
        damage = np.where(damage < 1 / material["cutoff_cycles"], 0, damage)
    return damage


def critical_damage(material):
    """Its median, and the deviation of its log10."""
    stated = material.get("critical_damage", 1.0)
    if isinstance(stated, dict):
        return stated["median"], stated["log_deviation"]
    return stated, 0.0
