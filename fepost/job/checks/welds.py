"""Checks of what a weld's result leaves out: stress oblique to its toe, and excluded parts of the toe."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fepost.job.checks.case import Case, Said, check
from fepost.job.checks.margin import failing_damage, passes
from fepost.job.engine.stages import run_stages
from fepost.job.engine.walk import arrays_apart
from fepost.job.setup.events.base import Event
from fepost.job.setup.plan import Plan
from fepost.job.setup.points import Points, Scaled, Shapes
from fepost.job.setup.regions import LEFT_OUT
from fepost.job.setup.welds import weld_name
from fepost.model.common.arrays import Array
from fepost.model.common.cached import cached_property
from fepost.model.common.findings import DOUBT
from fepost.model.geometry.seams import Seam, sites_of, surface_stress
from fepost.model.material.properties import Material
from fepost.processing.criteria.forms import resolve
from fepost.runtime.threads import spans

_WIDEST = 60.5  # IIW's 60 degrees from the toe's normal, and what the search for a plane may miss by.
_NOTABLE = 1.25  # A factor on damage.
_ROUNDING = 1.01
_LEADING = 0.1  # Of the worst damage.
_SITES_AT_A_TIME = 128


class _ToePoints(Points):
    """Sites of a seam with their whole surface stress, on its critical plane. `toe` holds their places in the seam."""

    def __init__(self, sites: Array, modes: Shapes | None, material: Material, seam: Seam, toe: Array) -> None:
        super().__init__(sites, modes, material, "max-normal", False)
        self._modes, self._seam, self._toe = modes, seam, toe
        self._view = np.eye(6)[None]

    def viewed(self, matrices: Array) -> "_ToePoints":
        """The same, with each site's stress multiplied by its own of these (sites, 6, 6) matrices."""
        other = _ToePoints(self.sites, self._modes, self.material, self._seam, self._toe)
        other._view = matrices @ self._view
        return other

    @cached_property
    def shapes(self) -> Array:
        if self._modes is None:
            raise TypeError("the job has no modes")
        return self.cases(Scaled(self._modes.stress, 1.0))[:, :, self._modes.kept]

    def cases(self, stress: Scaled) -> Array:
        tensors = stress.factor * surface_stress(stress.stress, self._seam, self.sites, self._toe)
        return self._view @ tensors.swapaxes(1, 2)


@dataclass(frozen=True)
class _Principal:
    """A toe's worst `damage` by IIW's rule, at the mesh's `point`. `angle` is from the toe's normal, in degrees."""

    damage: float
    point: int
    angle: float


def _principal(plan: Plan, at: int, seam: Seam, points: Array) -> _Principal:
    """The worst of these points of the toe of the weld at this index."""
    sites, toe = sites_of(plan.sites, seam)
    owners = plan.sites.owner[sites] if plan.sites else sites
    is_chosen = np.isin(owners, points)
    sites, toe, owners = sites[is_chosen], toe[is_chosen], owners[is_chosen]
    index, parts = plan.first_weld + at, []
    for span in spans(len(sites), _SITES_AT_A_TIME):
        across = Points(sites[span], plan.shapes, plan.materials[index], plan.criterion_of(index), False)
        whole = _ToePoints(sites[span], plan.shapes, plan.materials[index], seam, toe[span])
        parts.append(_by_the_rule(replace(plan, scatter=None), across, whole))
    damage, angle = np.concatenate(parts, axis=1)
    worst = damage.argmax()
    return _Principal(float(damage[worst]), int(owners[worst]), float(angle[worst]))


def _by_the_rule(plan: Plan, across: Points, whole: _ToePoints) -> Array:
    """Rows of damage and angle. Each event has its own principal stress, and the one that adds most gives the angle."""
    normal, added, angles = np.zeros((3, len(plan.events), len(across.sites)))
    for at, event in enumerate(plan.events):
        with np.errstate(over="ignore", invalid="ignore"):
            normal[at] = run_stages(plan, event, across).damage
            for points in (whole, whole.viewed(_without_own_lengthwise(event.stress(whole).statistics.matrix(0)))):
                damage, angle = _within_the_angle(plan, event, points)
                is_more = damage - normal[at] > added[at]
                added[at, is_more], angles[at, is_more] = (damage - normal[at])[is_more], angle[is_more]
    leading = np.take_along_axis(angles, added.argmax(axis=0)[None], axis=0)[0]
    return np.array([(normal + added).sum(axis=0), leading])


def _without_own_lengthwise(covariance: Array) -> Array:
    """The view that keeps of the stress along the seam what moves with the other two. The rest could hide them."""
    others = [0, 3]
    view = np.tile(np.eye(6), (len(covariance), 1, 1))
    inverse = np.linalg.pinv(covariance[:, others][:, :, others], 1e-6, hermitian=True)
    view[:, 1, 1], view[:, 1, others] = 0, (covariance[:, None, 1, others] @ inverse)[:, 0]
    return view


def _within_the_angle(plan: Plan, event: Event, points: _ToePoints) -> Array:
    """Rows of damage and angle: of the worse principal stress, or of the other where that is too near the seam."""
    worse = run_stages(plan, event, points)
    normals = worse.character["plane_normal"]
    angles = np.degrees(np.arccos(np.minimum(np.abs(normals[:, 0]), 1)))
    if (angles <= _WIDEST).all():
        return np.array([worse.damage, angles])
    square, view = np.cross(normals, [0, 0, 1]), np.zeros((len(normals), 6, 6))
    view[:, 0] = resolve(square, square)
    other = run_stages(plan, event, points.viewed(view))
    return np.where(angles <= _WIDEST, [worse.damage, angles], [other.damage, 90 - angles])


def _node(case: Case, point: int) -> int:
    return int(case.setup.mesh.ids("point")[point]) if case.setup.mesh else point + 1


@check("weld-oblique", DOUBT)
def weld_oblique(case: Case) -> Iterator[Said]:
    plan = case.setup.plan
    for at, seam in enumerate(case.setup.seams):
        assessed = seam.toe[~np.isnan(case.arrays["damage"][seam.toe])]
        if not len(assessed):
            continue
        normal, principal = case.arrays["damage"][assessed].max(), _principal(plan, at, seam, assessed)
        limit = failing_damage(case, plan.materials[plan.first_weld + at], case.arrays, assessed)
        turns = passes(case) and principal.damage >= max(limit, _ROUNDING * normal)
        matters = principal.damage > max(_NOTABLE * normal, _LEADING * min(case.worst.damage, limit))
        if principal.angle > 1 and (turns or matters):
            name = weld_name(case.setup.job, at)
            yield Said(
                f"At node {_node(case, principal.point)} of '{name}', the principal stress acts {principal.angle:.0f}° "
                f"from the toe's normal and does a damage of {principal.damage:.3g}. The weld's {normal:.3g} is that "
                "of the normal stress alone. IIW takes the principal stress up to 60°, so judge the weld by it; if "
                "your standard assesses shear apart, do that and accept this finding.",
                name,
                mild=not turns,
            )


@check("weld-excluded", DOUBT)
def weld_excluded(case: Case) -> Iterator[Said]:
    """Said where the excluded part of a toe is all of it, or worse than the rest."""
    plan = case.setup.plan
    for at, seam in enumerate(case.setup.seams):
        covering = [own for own in case.setup.excluded if (own.material_of[seam.toe] >= 0).any()]
        if not covering:
            continue
        hidden = seam.toe[np.any([own.material_of[seam.toe] >= 0 for own in covering], axis=0)]
        rest = seam.toe[~np.isnan(case.arrays["damage"][seam.toe])]
        worst, fails = _of_hidden_toe(case, at, hidden)
        if len(rest) and worst.damage <= _ROUNDING * _principal(plan, at, seam, rest).damage:
            continue
        name, names = weld_name(case.setup.job, at), " and ".join(f"'{own.name}'" for own in covering)
        yield Said(
            f"The exclusion {names} takes {'the worst part' if len(rest) else 'all'} of the toe of '{name}' out of "
            f"the verdict. Its damage is {worst.damage:.3g} at node {_node(case, worst.point)}"
            f"{', so the weld would fail' if fails else ''}. A hot-spot stress is not singular: narrow the "
            "[[exclude]] or lower its within, so that it spares the toe.",
            name,
            mild=not fails,
        )


def _of_hidden_toe(case: Case, at: int, hidden: Array) -> tuple[_Principal, bool]:
    """The worst of these excluded points of a weld's toe, and whether any would fail."""
    plan = case.setup.plan
    material_of = np.full(len(case.arrays["damage"]), LEFT_OUT)
    material_of[hidden] = plan.first_weld + at
    arrays = arrays_apart(plan, material_of)
    worst = _principal(plan, at, case.setup.seams[at], hidden)
    breaks = "exceeds_ultimate" in arrays and bool((arrays["exceeds_ultimate"][hidden] > 0).any())
    return worst, breaks or worst.damage >= failing_damage(case, plan.materials[plan.first_weld + at], arrays, hidden)
