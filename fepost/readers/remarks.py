"""The findings that readers make about a file. docs/checks.md explains each code."""

from dataclasses import replace

from fepost.model.findings import DOUBT, NOTICE, WARNING, Finding, remark

_THREEFOLD = "CalculiX prints participation factors three times too large for C3D8I, S4 and B31 elements."


@remark("flattened-shells", DOUBT)
def flattened_shells() -> str:
    return (
        "The .frd holds 2D or 1D elements. Shells and beams written with OUTPUT=2D have lost their bending "
        "stress, so damage is far too low: solve again with OUTPUT=3D. Plane elements are not affected."
    )


@remark("participation-corrected", WARNING)
def participation_corrected() -> str:
    return f"{_THREEFOLD} The mode shapes show that this is so here, and the factors are divided by 3."


@remark("participation-unverified", DOUBT)
def participation_unverified() -> str:
    return (
        f"{_THREEFOLD} This model seems to have some, and its mass is too uneven to correct the factors, so stress "
        "may be up to 3 times too high. Use other elements, or give correct factors in [model] participation."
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
