"""The deck's masses held against the modes: do they give the modal masses back, and which did the solver drop?"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.cached import cached_property
from fepost.model.common.findings import Finding
from fepost.model.geometry.fields import Modes
from fepost.model.geometry.mesh import FILLED, Mesh
from fepost.readers import remarks
from fepost.readers.calculix.cards import Deck
from fepost.readers.calculix.dat import Printed
from fepost.readers.calculix.facts import local_axes, material_values
from fepost.readers.calculix.inertia import Inertia, Lumps, ShapeIntegrals
from fepost.readers.calculix.links import LINKING_CARDS
from fepost.readers.calculix.motion import Motion
from fepost.readers.calculix.point_masses import PointMasses, Ties

_NOTICED = 1.2  # The factor by which a modal mass must be missed. Coarse elements are integrated less well.
_BOUNDED = 1.5  # Beyond this factor on a modal mass, the modes may be other ones altogether.
_EXACT = 1e-4  # Of a modal mass: about what the .frd's six digits leave.


def with_masses(
    modes: Modes, mesh: Mesh, materials: dict[int, str], deck: Deck | None, printed: Printed | None
) -> tuple[Modes, Inertia | None, list[Finding]]:
    """The modes with the motion of their reference nodes, what their shapes and masses give, and what is amiss.

    `materials` names the .frd's material numbers.
    """
    shapes = None if local_axes(deck, "NODEFILE", "NODEOUTPUT") else modes.displacement
    integrals, has_point_masses = None, "MASS" in materials.values()
    if shapes is not None and (deck or printed):
        unknowns = 1 if deck else len(np.unique(mesh.cell_data.get("material", 0)))
        integrals = ShapeIntegrals.of(mesh, shapes, 3 if unknowns == 1 else 12)
    fitted = None if has_point_masses else _fitted_inertia(modes, integrals)
    if deck is None:
        is_lost = has_point_masses and _lack_point_masses(modes, integrals, printed)
        return modes, fitted, [remarks.mass_unseen()] if is_lost else []
    motion = None if shapes is None else Motion(deck, mesh, shapes)
    masses = _DeckMasses(deck, mesh, modes, materials, motion, integrals)
    if motion and deck.named(*LINKING_CARDS):
        modes = replace(modes, off_mesh=motion.off_mesh())
    return modes, masses.inertia() or fitted, list(masses.findings())


@dataclass(frozen=True)
class _DeckMasses:
    """`motion` and `integrals` need displacements in global axes."""

    deck: Deck
    mesh: Mesh
    modes: Modes
    materials: dict[int, str]
    motion: Motion | None
    integrals: ShapeIntegrals | None

    def inertia(self) -> Inertia | None:
        """From the masses that the solver kept. None if they do not give the modal masses back."""
        return self._inertia_without(self._spread_and_dropped | self._otherwise_dropped)

    def findings(self) -> Iterator[Finding]:
        masses, loose = self._masses, self._ties.is_loose
        for chosen, remark in (
            (self._spread_and_dropped, remarks.mass_on_distributing),
            (self._otherwise_dropped, remarks.mass_not_in_modes),
        ):
            if chosen.any():
                yield self._dropped(remark(masses.named(chosen)), chosen)
        if loose.any():
            chosen, axes = np.array(loose.any(axis=1)), ["xyz"[axis] for axis in range(3) if loose[:, axis].any()]
            yield self._dropped(remarks.mass_loose(masses.named(chosen), axes), chosen)
        if (factor := self._mismatch()) > _NOTICED:
            yield _bounded(remarks.masses_differ(factor), factor)

    @cached_property
    def _masses(self) -> PointMasses:
        return PointMasses.of(self.deck)

    @cached_property
    def _ties(self) -> Ties:
        return Ties.of(self.deck, self._masses.nodes)

    @cached_property
    def _densities(self) -> Array | None:
        if self.integrals is None:
            return None
        stated = material_values(self.deck, "DENSITY")
        return np.array([stated.get(self.materials.get(int(own), ""), np.nan) for own in self.integrals.materials])

    @cached_property
    def _lumps(self) -> Lumps:
        """A motion that is not known is NaN, and then no modal mass is given back."""
        masses = self._masses
        if self.motion is None or len(masses.nodes) == 0:
            return Lumps.none(self.modes.count)
        moves = np.where(self._ties.is_loose[:, None], 0, self.motion.of(masses.nodes))
        is_carried = ~np.isin(masses.nodes, list(self.motion.rotations)) & ~self._ties.is_loose.all(axis=1)
        return Lumps(masses.sizes, moves, is_carried)

    @cached_property
    def _on_springs(self) -> Array:
        """Those that the part does not feel, and that are in the .frd all the same, with modes of their own."""
        return self._ties.is_spread & np.isin(self._masses.nodes, self.mesh.ids("point"))

    def _lumps_without(self, left_out: Array) -> Lumps:
        return self._lumps.only(~left_out | self._on_springs)

    def _inertia_without(self, left_out: Array) -> Inertia | None:
        if self.integrals is None or self._densities is None:
            return None
        return self.integrals.inertia(self._densities, self._lumps_without(left_out), self.modes.modal_masses)

    @cached_property
    def _spread_and_dropped(self) -> Array:
        """Other versions of CalculiX may keep such masses. That shows where the modal masses need them."""
        spread = self._ties.is_spread
        are_needed = self._inertia_without(np.zeros_like(spread)) and not self._inertia_without(spread)
        return np.zeros_like(spread) if are_needed else spread

    @cached_property
    def _otherwise_dropped(self) -> Array:
        """The set of masses without which the modal masses come out right, if the solver has read them all."""
        dropped, sets = self._spread_and_dropped, self._masses.sets
        were_read = list(self.materials.values()).count("MASS") == len(self.deck.named("MASS"))
        if were_read and not self._inertia_without(dropped):
            for chosen in [*(sets == name for name in np.unique(sets)), ~dropped]:
                if self._inertia_without(dropped | chosen):
                    return chosen & ~dropped
        return np.zeros_like(dropped)

    def _mismatch(self) -> float:
        """The largest factor, up or down, between a modal mass and what the deck's masses give."""
        if self.integrals is None or self._densities is None:
            return 1.0
        lumps = self._lumps_without(self._spread_and_dropped | self._otherwise_dropped)
        shares = self.integrals.shares(self._densities, lumps, self.modes.modal_masses)
        factors = np.maximum(shares, 1 / np.maximum(shares, 1e-30))
        # The brick of a hollow beam has its mass, but not its inertia in torsion.
        return float(factors.min() if FILLED in self.mesh.cell_data else factors.max())

    def _dropped(self, finding: Finding, chosen: Array) -> Finding:
        """At most, the masses would sit where a mode moves most."""
        if self.modes.displacement is None:
            return finding
        parts = (np.einsum("pmx,pmx->pm", part, part) for _, part in self.modes.displacement.windows())
        squares = np.max([np.nan_to_num(part).max(axis=0) for part in parts], axis=0)
        return _bounded(finding, 1 + self._masses.sizes[chosen].sum() * (squares / self.modes.modal_masses).max())


def _bounded(finding: Finding, factor: float) -> Finding:
    """Stress grows with the mass, and again as much is allowed for the change of frequency."""
    return replace(finding, stress_bound=float(factor) ** 2) if factor < _BOUNDED else finding


def _fitted_inertia(modes: Modes, integrals: ShapeIntegrals | None) -> Inertia | None:
    """Without point masses, the modal masses give the densities."""
    if integrals is None or (densities := integrals.fitted_densities(modes.modal_masses)) is None:
        return None
    return integrals.inertia(densities, Lumps.none(modes.count), modes.modal_masses)


def _lack_point_masses(modes: Modes, integrals: ShapeIntegrals | None, printed: Printed | None) -> bool:
    """Whether densities alone give the modal masses, and leave none of the printed total mass to point masses."""
    if integrals is None or (densities := integrals.fitted_densities(modes.modal_masses)) is None:
        return False
    if printed is None or printed.total_mass is None or printed.total_mass.min() > densities @ integrals.volumes:
        return False
    shares = integrals.shares(densities, Lumps.none(modes.count), modes.modal_masses)
    return len(shares) > len(densities) + 1 and bool(np.abs(shares - 1).max() < _EXACT)
