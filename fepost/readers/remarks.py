"""The findings that readers make about a file. docs/checks.md explains each code."""

from dataclasses import replace

from fepost.model.common.findings import DOUBT, NOTICE, WARNING, Finding, remark


@remark("flattened-shells", DOUBT)
def flattened_shells(certain: bool = True) -> str:
    message = (
        "The .frd holds 2D or 1D elements. Shells and beams written with OUTPUT=2D have lost their bending "
        "stress, so damage is far too low: solve again with OUTPUT=3D."
    )
    return message if certain else f"{message} If they are plane or axisymmetric, keep the deck beside the .frd."


@remark("participation-corrected", NOTICE)
def participation_corrected(source: str, were_printed: bool) -> str:
    cause = " Those in the .dat are wrong, as with C3D8I, S4, B31, rigid bodies and couplings." if were_printed else ""
    return f"The participation factors are taken from {source}.{cause}"


@remark("participation-unverified", DOUBT)
def participation_unverified() -> str:
    return (
        "CalculiX prints wrong participation factors for C3D8I, S4 and B31 elements, rigid bodies and couplings, and "
        "this model's could not be verified. Put all supports in one node set, add *NODE PRINT,NSET=name,TOTALS=ONLY "
        "with RF and *NODE FILE with U to the *FREQUENCY step, and keep the deck beside the .frd."
    )


_UNCHECKED = (
    "So its element types, masses, axes and symmetry were not checked, and its sets and supports are not known."
)
_CARRIERS = "*RIGID BODY, or *COUPLING with *KINEMATIC"


@remark("deck-differs", DOUBT)
def _deck_differs(difference: str) -> str:
    return f"{difference} If the deck was changed after the run, solve it again."


def masses_differ(factor: float) -> Finding:
    return _deck_differs(f"The masses of the deck beside the .frd miss its modal masses by a factor of {factor:.3g}.")


def mesh_differs(deck: str, sign: str) -> Finding:
    return _deck_differs(f"{deck} has another mesh than the .frd beside it: {sign}. {_UNCHECKED}")


@remark("deck-unused", DOUBT)
def _deck_unused(message: str) -> str:
    return message


def deck_unreadable(deck: str, cause: str) -> Finding:
    return _deck_unused(f"{deck} lies beside the .frd and cannot be used: {cause} {_UNCHECKED}")


def deck_without_sets(deck: str, cause: str) -> Finding:
    message = f"The mesh of {deck} cannot be used: {cause} So its sets, supports and rigid links are not known."
    return replace(_deck_unused(message), level=WARNING)


def cards_unknown(deck: str, cards: list[str]) -> Finding:
    rest = f" and {len(cards) - 3} more" if len(cards) > 3 else ""
    return _deck_unused(
        f"{deck} has cards that neither CalculiX 2.20 nor fepost knows: {', '.join(cards[:3])}{rest}. The solver "
        "passes over such a card, so what it states is not in the modes, and was not checked. Correct or remove them."
    )


@remark("mass-dropped", DOUBT)
def _mass_dropped(message: str) -> str:
    return message


def mass_on_distributing(mass: str) -> Finding:
    return _mass_dropped(
        f"The modes lack the point mass of {mass}: CalculiX 2.20 drops a mass that hangs on a *DISTRIBUTING coupling. "
        "Write *KINEMATIC with the line 1,3 in its place, or tie the node by *RIGID BODY, and solve again. If the face "
        "must stay flexible, *DISTRIBUTING COUPLING with a DCOUP3D element keeps the mass, but at the face's centre."
    )


def mass_loose(mass: str, axes: list[str]) -> Finding:
    along = "" if len(axes) == 3 else f" along {' and '.join(axes)}"
    return _mass_dropped(
        f"The modes lack the point mass of {mass}{along}: nothing ties it to the part{along and ' that way'}. "
        f"Put it on a node of the mesh, or tie it by {_CARRIERS}, and solve again."
    )


def mass_not_in_modes(mass: str) -> Finding:
    return _mass_dropped(
        f"The modes lack the point mass of {mass}: their modal masses come out right only without it. If the deck "
        f"was changed after the run, solve it again. Otherwise tie the mass by {_CARRIERS}."
    )


def mass_card_unknown(card: str, elements: str | None) -> Finding:
    of_set = f" for the set {elements}" if elements else ""
    return _mass_dropped(
        f"The modes lack the mass that {card} gives{of_set}: CalculiX 2.20 passes over that card. Raise the density "
        "instead, or use MASS elements with *MASS, and solve again."
    )


def mass_unseen() -> Finding:
    return _mass_dropped(
        "The model has point masses, but its modes carry none. CalculiX 2.20 drops a mass on a *DISTRIBUTING coupling "
        f"or on a loose node: tie it by {_CARRIERS}. With the deck beside the .frd, fepost can tell which it is."
    )


@remark("local-axes", DOUBT)
def local_axes() -> str:
    return (
        "The deck writes its results with GLOBAL=NO, so displacements or stress are in local axes, and stress is "
        "averaged across them. Remove GLOBAL=NO and solve again."
    )


@remark("cyclic-sector", DOUBT)
def cyclic_sector() -> str:
    return (
        "The deck has a *CYCLIC SYMMETRY MODEL, so these are some of the modes of one sector. Those that a lateral "
        "load excites are missing. Solve the whole part."
    )


@remark("low-modes-skipped", DOUBT)
def low_modes_skipped(lowest: float) -> str:
    return (
        f"The solver was told to skip any modes below the first one in the file, at {lowest:.4g} Hz. The lowest "
        "modes usually do most of the damage. Remove the lower bound from *FREQUENCY."
    )


@remark("static-steps", DOUBT)
def static_steps(count: int, last: float, modes: int) -> str:
    return (
        f"The first {count} of the file's {modes} steps, with values up to {last:g}, look like static increments, not "
        f"modes. Export the modes alone, or list steps {count + 1} to {modes} in [model] modes and accept this."
    )


@remark("no-stress-tensor", NOTICE)
def no_stress_tensor(elements: int) -> str:
    return f"{elements} elements have no stress tensor and are not assessed."


@remark("midside-nodes", NOTICE)
def midside_nodes(filled: int) -> str:
    return f"Ansys stores no stress at midside nodes: {filled} take the mean of their edge's corners."


@remark("shell-normals", WARNING)
def shell_normals() -> str:
    return "Neighbouring shells face opposite ways or branch, so bending stress is too low where they meet."


@remark("no-displacements", NOTICE)
def no_displacements() -> str:
    return "The displacements could not be read, so forces cannot be applied."


@remark("unit-scaled-modes", DOUBT)
def unit_scaled_modes() -> str:
    return "Modes seem scaled to unit displacement, which makes the response to loads wrong: see MODOPT."


@remark("mass-normalised", NOTICE)
def mass_normalised() -> str:
    return "An .rst does not state modal masses. The modes are taken as mass-normalised, Ansys's default."


@remark("no-modal-masses", WARNING)
def no_modal_masses() -> str:
    return "The file has no modal masses (LAMA table): its modes are taken as mass-normalised."


@remark("displacement-axes", WARNING)
def displacement_axes() -> str:
    return "With the mesh from another file, displacements are taken to be in the basic system."


@remark("element-axes", WARNING)
def element_axes(elements: int) -> str:
    return (
        f"The stress of {elements} elements stays in their own axes: single components and plane_normal refer to those."
    )


@remark("stored-warning", WARNING)
def stored_warning(text: str) -> str:
    return text


def of_stored_text(text: str) -> Finding:
    """A warning that an HDF5 file holds as text alone. Those that are doubts are known by their words."""
    doubts = {"OUTPUT=2D": flattened_shells(), "too uneven": participation_unverified(), "MODOPT": unit_scaled_modes()}
    known = next((finding for words, finding in doubts.items() if words in text), stored_warning(text))
    return replace(known, message=text)


@remark("factors-found", NOTICE)
def factors_from(name: str) -> str:
    return f"The participation factors come from {name}, whose frequencies are the model's."


@remark("unknown-scaling", DOUBT)
def unknown_scaling(name: str) -> str:
    return (
        f"The modes of {name} are not mass-normalised, and the model has no displacements that would show its own "
        "scaling. It is taken to be mass-normalised. Export the displacements too."
    )


@remark("generated-mesh", WARNING)
def generated_mesh() -> str:
    return "The deck generates grids and elements with GRIDG and CGEN, which are left out. Write them out as cards."
