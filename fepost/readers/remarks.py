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


@remark("deck-differs", WARNING)
def deck_differs(error: float) -> str:
    return (
        f"The masses of the deck beside the .frd miss its modal masses by {error:.0%}. "
        "If the deck was changed after the run, solve it again."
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
