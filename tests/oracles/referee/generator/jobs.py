"""Cross the kinds of model, event, material and analysis into one job."""

from dataclasses import dataclass

import numpy as np

from tests.oracles.referee import metals, signals, tensors
from tests.oracles.referee.case import Case
from tests.oracles.referee.generator import levels, loads, materials, models
from tests.oracles.referee.generator.draws import happens, one_of, pick

CRITERIA = {"von-mises": 10, "max-normal": 4, "max-shear": 2.5, "component": 2, "csv": 0.7, "csv-calibrated": 1}
WELD_CRITERIA = ("von-mises", "von-mises", "max-normal", "max-shear", "csv", "csv-calibrated")
COUNTED = ("shock", "history", "bursty history", "transient", "modal coordinates")
GIVEN_RESPONSE = ("modal coordinates", "nodal PSD")
MANY_POINTS = 300

# From this seed on, jobs also have `shear-normal`, every source of a curve, `walker`, roughness and notch support.
WIDER_SEEDS = 10_000
WIDER_CRITERIA = {"shear-normal": 13, "von-mises": 4, "max-normal": 1.5, "max-shear": 1, "csv-calibrated": 0.5}
# From this seed on, some loads are static cases alone.
STATIC_SEEDS = 20_000


@dataclass(frozen=True)
class Generated:
    job: dict  # For `fepost.analyse`.
    kinds: list  # Of its events.
    traits: list  # Words for what else it crosses.

    @property
    def kind(self):
        if len(self.kinds) > 1:
            return "several events"
        return self.kinds[0]

    def __str__(self):
        return f"{' + '.join(self.kinds)}; {', '.join(self.traits)}"


def generate(seed):
    rng = np.random.default_rng(seed)
    traits = []
    welded, scattered = happens(rng, 0.08), happens(rng, 0.27)
    kinds = _kinds(rng, welded)
    if seed < WIDER_SEEDS:
        job = _welded_part(rng, traits) if welded else _loose_part(rng, traits, kinds, scattered)
    else:
        job = _supported_part(rng, traits) if welded else _wider_part(rng, traits, kinds, scattered)
    job["event"] = [loads.KINDS[kind][0](rng, job["model"]) for kind in kinds]
    if "notch_support" in job["material"]:
        _move_forces_to_a_corner(job)
    if happens(rng, 0.18):
        _add_static_vectors(rng, traits, job)
    if seed >= STATIC_SEEDS:
        _make_loads_static(rng, traits, job)
    _add_method(rng, traits, job)
    if scattered:
        _add_scatter(rng, traits, job, kinds)
    _set_levels(rng, traits, job, scattered)
    return Generated(job, kinds, traits)


def _kinds(rng, welded):
    weights = {kind: weight for kind, (_, weight) in loads.KINDS.items()}
    if welded:
        del weights["nodal PSD"]
    return [pick(rng, weights) for _ in range(pick(rng, {1: 88, 2: 9, 3: 3}))]


def _welded_part(rng, traits):
    state, criterion = one_of(rng, "weld, across", "weld, across", "weld, oblique"), one_of(rng, *WELD_CRITERIA)
    model, weld = models.welded_plate(rng, state)
    material = {"slope": 5, "strength": 400.0, "cycles": 2e6}
    job = {"model": model, "material": material, "weld": [weld], "analysis": {"criterion": criterion}}
    traits += [state, criterion]
    if weld["away"][1]:
        traits.append("away askew")
    if happens(rng, 0.06):
        job["exclude"] = [{"nodes": [1], "within": 2 * weld["thickness"]}]
        traits.append("toe excluded")
    return job


def _state_and_points(rng, kinds, turns):
    state = pick(rng, models.TURNING_STATES if turns else models.PROPORTIONAL_STATES)
    points = int(rng.integers(1, 4))
    if set(kinds) <= set(COUNTED) and happens(rng, 0.2):
        points = MANY_POINTS
    return state, points


def _loose_part(rng, traits, kinds, scattered):
    """A chance is judged on both sides only where the stress does not turn, so most jobs with scatter are such."""
    criterion, rule = pick(rng, CRITERIA), pick(rng, materials.RULES)
    turns = not criterion.startswith("csv") and happens(rng, 0.15 if scattered else 0.5)
    state, points = _state_and_points(rng, kinds, turns)
    model = models.loose_points(rng, state, points, tilted=criterion == "component" or happens(rng, 0.6))
    if criterion == "component":
        criterion = one_of(rng, *tensors.COMPONENTS)
    material = materials.straight(rng, rule)
    if criterion.startswith("csv") and happens(rng, 0.5):
        material["strength_ratio"] = rng.uniform(1.3, 1.9)
    traits += [state, f"{points} points", criterion, f"rule {rule}"]
    if points < MANY_POINTS and happens(rng, 0.05 if rule == "none" else 0.65):
        form = pick(rng, {"along": 6, "across": 2, "unrelated": 2})
        model["static_stress"] = models.static_stress(rng, model, form)
        traits.append(f"static stress {form}")
    return {"model": model, "material": material, "analysis": {"criterion": criterion}}


def _wider_part(rng, traits, kinds, scattered):
    criterion = pick(rng, WIDER_CRITERIA)
    turns = not criterion.startswith("csv") and happens(rng, 0.15 if scattered else 0.45)
    state, points = _state_and_points(rng, kinds, turns)
    model = models.loose_points(rng, state, points, tilted=happens(rng, 0.6))
    traits += [state, f"{points} points"]
    job = _of_any_material(rng, traits, model, criterion)
    material = metals.written_out(job["material"], model)
    if points < MANY_POINTS and happens(rng, 0.05 if material.get("mean_stress", "none") == "none" else 0.6):
        form = pick(rng, {"along": 4, "across": 2, "unrelated": 4})
        model["static_stress"] = models.static_stress(rng, model, form) * material["ultimate_strength"] / 800
        traits.append(f"static stress {form}")
    return job


def _supported_part(rng, traits):
    traits += ["bent plate", "notch support"]
    job = _of_any_material(rng, traits, models.bent_plate(rng), one_of(rng, "shear-normal", "von-mises", "max-normal"))
    job["material"]["notch_support"] = True
    return job


def _move_forces_to_a_corner(job):
    """A loaded node is singular, and would take the support from the places about it."""
    for event in job["event"]:
        for load in event.get("load", []):
            if "node" in load:
                load["node"] = 1


def _of_any_material(rng, traits, model, criterion):
    material = materials.of_any_source(rng)
    if criterion == "shear-normal" and happens(rng, 0.7 if "slope" in material else 0.4):
        material["strength_ratio"] = one_of(rng, 1.0, 2.0, rng.uniform(1, 1.155), *rng.uniform(1.155, 2, 5))
    traits.append(criterion)
    for key in ("strength_ratio", "roughness"):
        if key in material:
            traits.append(f"{key} {material[key]:.3g}")
    for key in metals.SOURCES.keys() & material.keys():
        traits.append(f"{key} {material[key] if isinstance(material[key], str) else 'stated'}")
    traits.append(f"rule {metals.written_out(material, model).get('mean_stress', 'none')}")
    return {"model": model, "material": material, "analysis": {"criterion": criterion}}


def _add_static_vectors(rng, traits, job):
    turns = traits[0] in models.TURNING_STATES
    every_load = [load for event in job["event"] for load in event.get("load", [])]
    for load in every_load:
        load["static"] = models.static_vector(rng, job["model"], load, turns)
    if every_load:
        traits.append("static vector")


def _make_loads_static(rng, traits, job):
    """The first load of each event, and most of the others."""
    for event in job["event"]:
        for number, load in enumerate(event.get("load", [])):
            if number == 0 or happens(rng, 0.6):
                load["static"] = models.static_vector(rng, job["model"], load, traits[0] in models.TURNING_STATES)
                for key in ("base", "node", "direction"):
                    load.pop(key, None)
    traits.append("static case")


def _add_method(rng, traits, job):
    """Mostly the default."""
    has_noise = any(map(signals.is_noise, job["event"]))
    has_count = any(map(signals.is_counted, job["event"]))
    if has_noise and happens(rng, 0.25):
        job["analysis"] |= {"method": "rainflow-fit", "correction": "counted"}
        traits.append("rainflow-fit")
    if has_count and not has_noise and happens(rng, 0.2):
        job["analysis"]["method"] = "rainflow"
        traits.append("rainflow")


def _sources(rng, traits, job, kinds):
    """The manual does not say what a frequency factor does to Rayleigh's damping or to a static vector."""
    sources = []
    if not set(kinds) & set(GIVEN_RESPONSE):
        sources = one_of(rng, [], [], ["damping"], ["damping"], ["frequency"], ["frequency"])
    if set(kinds) <= {"dwell", "shock", "transient"} and happens(rng, 0.15):
        sources = ["damping", "frequency"]
    if {"static vector", "static case"} & set(traits) or isinstance(job["model"]["damping"], dict):
        sources = [source for source in sources if source != "frequency"]
    if not sources or happens(rng, 0.5):
        sources = sources + one_of(rng, ["stress"], ["stress"], ["load"], ["stress", "load"])
    return sources


def _add_scatter(rng, traits, job, kinds):
    keys = {} if "weld" in job else materials.scatter(rng)
    job["material"] |= keys
    traits += keys
    if "life_log_deviation" not in keys or happens(rng, 0.7):
        job["uncertainty"] = materials.uncertainty(rng, _sources(rng, traits, job, kinds))
        traits += [f"uncertain {source}" for source in job["uncertainty"]]
    if happens(rng, 0.5):
        job["analysis"]["reliability"] = one_of(rng, 0.9, 0.95, 0.99)


def _set_levels(rng, traits, job, scattered):
    """Scale each event's stress, lay the curve among the cycles, and let each event do a share of the damage."""
    case = Case(job)
    has_own_curve = not case.weld and "slope" in job["material"]
    if case.weld:
        amplitude = rng.uniform(25, 70)
    elif has_own_curve:
        amplitude = rng.uniform(70, 150)
    else:
        amplitude = levels.amplitude_on_curve(rng, case.material)
    scaled = [
        levels.at_amplitude(event, levels.rough_cycles(case, number), amplitude * rng.uniform(0.85, 1))
        for number, event in enumerate(case.events)
    ]
    factor, damage = levels.design_point(rng, case)
    if has_own_curve:
        form = pick(rng, materials.CURVES)
        large = min(levels.large_amplitude(event, cycles.equivalent(case.material, factor)) for event, cycles in scaled)
        large /= metals.surface_factor(job["material"], job["model"])
        job["material"] = materials.placed(rng, job["material"], form, large)
        traits.append(f"{form} curve, k {job['material']['slope']:.2g}")
    if not scattered and all(map(signals.is_record, case.events)) and happens(rng, 0.4):
        job["event"] = [event for event, _ in scaled]
        traits.append("once")
        return
    material = Case(job).material
    shares = rng.dirichlet([3] * len(scaled))
    job["event"] = [
        levels.with_damage(event, cycles, material, factor, share * damage)
        for (event, cycles), share in zip(scaled, shares)
    ]
