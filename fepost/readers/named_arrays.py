"""Modes, static stress, frequency responses and PSD matrices among the named arrays of a mesh file."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from fepost.model.common.arrays import Array, real_array
from fepost.model.common.errors import InputError, suggestion
from fepost.model.common.findings import Finding
from fepost.model.common.rows import ArrayRows
from fepost.model.common.tensors import COLUMNS, COMPONENTS, PLANE_COMPONENTS, ROWS
from fepost.model.geometry.fields import Modes, StressField, StressPsd
from fepost.model.geometry.mesh import Mesh
from fepost.model.load_case import LoadCase
from fepost.model.model import Model
from fepost.readers import remarks
from fepost.readers.request import HARMONIC, STATIC, Request, without_modes

Arrays = Mapping[tuple[str, str], Array]  # By location and name.
Families = dict[tuple[str, str], list[Array]]

_STRESS = re.compile(r"stress|sig|^s$", re.I)
_DISPLACEMENT = re.compile(r"^(nodal.?)?(disp|displ|displacements?|u|mode.?shapes?)(.?(eigen)?mode)?$", re.I)
_OTHER = re.compile(r"strain|eps|disp|solution|rot|force|psd|princ|^(u|e|le|ee)$", re.I)
_REAL = re.compile(r"[_ -]?real|[_ -]re$|^re[_ -]", re.I)
_IMAGINARY = re.compile(r"[_ -]?imag(inary)?|[_ -]im$|^im[_ -]", re.I)
_MODE_NUMBER = r"((?:[_ ]?(?:(?:eigen)?mode[_ ]?)?\d+)?)"
_TENSOR_PART = re.compile(rf"(.*?)_?([xyz]{{2}}){_MODE_NUMBER}", re.I)
_VECTOR_PART = re.compile(rf"(disp.*?|u)_?([xyz]){_MODE_NUMBER}", re.I)
_IDS = {"point": ("node_id", "ansys_node_num"), "cell": ("element_id", "ansys_elem_num")}


def model_of(mesh: Mesh, steps: Sequence[Arrays], fields: Mapping[str, Array], request: Request) -> Model:
    """With several steps, each is a mode. With one, each member of a numbered family of arrays is."""
    mesh = _labelled(mesh, steps[0])
    families = _families([_joined(step) for step in steps])
    frequencies = fields.get("frequencies")
    frequencies = request.frequencies if frequencies is None else np.ravel(frequencies)
    model = Model(mesh, stress_psd=_stress_psd(families, frequencies, request))
    parts = _complex_parts(families)
    if request.kind == HARMONIC or (parts and not request.stress_array):
        return _with_response(model, families, parts, frequencies, request)
    key = _stress_key(families, request)
    if key is None:
        names = ", ".join(sorted({name for _, name in families})[:12]) or "none"
        lacks = f"has no stress tensors; its arrays are {names}. Export stress for each mode, as stress_1, …"
        return replace(model, lacks=lacks)
    if request.kind == STATIC:
        chosen = request.choose_steps(dict.fromkeys(range(1, len(families[key]) + 1), key[1]))
        return replace(model, statics={n: LoadCase(_stress([families[key][n - 1]], key, request)) for n in chosen})
    stress = _stress(families[key], key, request)
    moves = [m for (at, name), m in families.items() if at == "point" and _DISPLACEMENT.match(name)]
    moves = [m for m in moves if len(m) == stress.cases and m[0].shape[1:] == (3,)]
    participation = fields.get("participation")
    if participation is not None and participation.ndim == 1 and participation.size % stress.cases == 0:
        participation = participation.reshape(stress.cases, -1)
    modes = Modes(stress, frequencies, ArrayRows(np.stack(moves[0], 1)) if moves else None, participation)
    said = _static_steps(modes.frequencies) if len(steps) > 1 and modes.frequencies is not None else ()
    return replace(model, modes=modes, remarks=said, participation_hint="Store them as field data 'participation'.")


def _complex_parts(families: Families) -> dict[tuple[str, str], tuple[tuple[str, str], tuple[str, str]]]:
    """By the location and the name that they share, the families of a stress's real and imaginary parts."""
    tensors = [key for key, own in families.items() if own[0].ndim == 2 and not _OTHER.search(key[1])]
    real = {(at, _REAL.sub("", name)): (at, name) for at, name in tensors if not _IMAGINARY.search(name)}
    imaginary = {(at, _IMAGINARY.sub("", name)): (at, name) for at, name in tensors if _IMAGINARY.search(name)}
    shared = [key for key in imaginary if key in real and families[real[key]][0].shape[1] in (3, 6, 9)]
    return {key: (real[key], imaginary[key]) for key in shared}


def _with_response(
    model: Model,
    families: Families,
    parts: Mapping[tuple[str, str], tuple[tuple[str, str], tuple[str, str]]],
    frequencies: Array | None,
    request: Request,
) -> Model:
    key = _stress_key({key: families[real] for key, (real, _) in parts.items()}, request) if parts else None
    if key is None:
        raise InputError(
            "has no frequency response. Export both parts of each line, as stress_real_1, stress_imag_1, …"
        )
    if request.kind == HARMONIC and request.frequencies is not None:
        frequencies = request.frequencies
    if frequencies is None:
        raise InputError("has a frequency response without frequencies. Add field data 'frequencies'.")
    real, imaginary = (_stress(families[own], own, request) for own in parts[key])
    if real.rows.shape != imaginary.rows.shape:
        raise InputError(f"the real and imaginary parts of '{key[1]}' differ in shape. Export both for every line.")
    count = len(real.rows)
    rows = ArrayRows(real.rows.window(0, count) + 1j * imaginary.rows.window(0, count))
    responses = {request.step or 1: LoadCase(replace(real, rows=rows), frequencies)}
    return replace(model, responses=responses, lacks=without_modes("Give a modal result", (HARMONIC,)))


def _static_steps(values: Array) -> tuple[Finding, ...]:
    """A static step ends at a round time, which no mode does by chance, and the first mode lies far above it."""
    is_round = np.isclose(values, np.round(values), rtol=0, atol=1e-9)
    jumps = np.flatnonzero(is_round[:-1] & (values[:-1] >= 1) & (values[:-1] <= 10) & (values[1:] > 3 * values[:-1]))
    ends = [end for end in jumps if values[: end + 1].max() <= 10 and (values[0] <= 1 or not is_round[end + 1])]
    return (remarks.static_steps(int(ends[-1]) + 1, values[ends[-1]], len(values)),) if ends else ()


def step_frequencies(values: Sequence[float]) -> dict[str, Array]:
    """Step values as the field `frequencies`, unless they only count the steps."""
    steps = np.array(values, float)
    counting = any(np.array_equal(steps, np.arange(len(steps)) + first) for first in (0, 1))
    return {} if counting else {"frequencies": steps}


def _labelled(mesh: Mesh, arrays: Arrays) -> Mesh:
    """Keep the solver's ids, and the scalar arrays that can mark regions."""
    scalars = {location: {n: a for (at, n), a in arrays.items() if at == location and a.ndim == 1} for location in _IDS}
    node, element = (next((scalars[at][n] for n in names if n in scalars[at]), None) for at, names in _IDS.items())
    node, element = mesh.node_id if node is None else node, mesh.element_id if element is None else element
    return replace(mesh, node_id=node, element_id=element, point_data=scalars["point"], cell_data=scalars["cell"])


def _joined(arrays: Arrays) -> Arrays:
    """Add a full tensor for each set of scalars like stress_xx, and a vector for each like disp_x."""
    parts: dict[tuple[str, str], dict[str, Array]] = {}
    for (location, name), values in arrays.items():
        if values.ndim == 1 and (match := _VECTOR_PART.fullmatch(name) or _TENSOR_PART.fullmatch(name)):
            parts.setdefault((location, match[1] + match[3]), {})["".join(sorted(match[2].lower()))] = values
    joined = {key: np.reshape(a, (len(a), -1)) if a.ndim > 2 else a for key, a in arrays.items()}
    for key, found in parts.items():
        if set(found) == {"x", "y", "z"}:
            joined[key] = np.column_stack([found[axis] for axis in "xyz"])
        elif set(found) in (set(COMPONENTS), set(PLANE_COMPONENTS), {"zz", *PLANE_COMPONENTS}):
            names = ["".join(sorted(row + column)) for row in "xyz" for column in "xyz"]
            joined[key] = np.column_stack([found.get(name, 0 * found["xx"]) for name in names])
    return joined


def _families(steps: Sequence[Arrays]) -> Families:
    if len(steps) > 1:
        return {key: [step[key] for step in steps] for key in steps[0] if all(key in step for step in steps)}
    numbered: dict[tuple[str, str], dict[int, Array]] = {}
    for (location, name), values in steps[0].items():
        match = re.fullmatch(r"(.*?)[_ -]?(\d+)(\D*)", name)
        stem, number = ((match[1] + match[3]).strip("_ -"), int(match[2])) if match else (name, -1)
        numbered.setdefault((location, stem), {})[number] = values
    return {
        key: [members[n] for n in sorted(members) if n >= 0 or len(members) == 1] for key, members in numbered.items()
    }


def _stress_key(families: Families, request: Request) -> tuple[str, str] | None:
    widths = {key: members[0].shape[1] for key, members in families.items() if members[0].ndim == 2}
    tensors = [key for key, width in widths.items() if width in (3, 6, 9)]
    if request.stress_array:
        keys = [key for key in tensors if key[1].lower() == request.stress_array.lower().strip("_ -")]
        if not keys:
            near = suggestion(request.stress_array, [name for _, name in tensors])
            raise InputError(f"has no tensor arrays named '{request.stress_array}'. {near}")
    else:
        tensors = [key for key in tensors if not _OTHER.search(key[1])]
        keys = [key for key in tensors if _STRESS.search(key[1])] or [key for key in tensors if widths[key] > 3]
    if len({name for _, name in keys}) > 1:
        names = ", ".join(sorted({name for _, name in keys}))
        raise InputError(f"several arrays could be the stress: {names}. Name one with stress_array =.")
    return min(keys, key=lambda key: key[0] != (request.location or "point"), default=None)


def _stress(members: list[Array], key: tuple[str, str], request: Request) -> StressField:
    if len({member.shape for member in members}) > 1:
        raise InputError(f"the arrays '{key[1]}' differ in shape. Export every mode on the same mesh.")
    stress = real_array(key[1], np.stack(members, axis=1))
    if stress.shape[2] != 9:
        return StressField(ArrayRows(stress), key[0], order=request.stress_order, has_open_order=True)
    upper, lower = stress[..., 3 * ROWS + COLUMNS], stress[..., 3 * COLUMNS + ROWS]
    if (np.abs(upper - lower) > 1e-4 * np.abs(upper).max(axis=2, keepdims=True)).any():
        raise InputError(f"the tensors '{key[1]}' are not symmetric. Export the Cauchy stress.")
    return StressField(ArrayRows(upper), key[0])


def _stress_psd(families: Families, frequencies: Array | None, request: Request) -> StressPsd | None:
    """One array of 36 or 9 components for each line, or one array of all lines; imaginary parts likewise."""
    keys = [key for key, members in families.items() if "psd" in key[1].lower() and members[0].ndim == 2]
    imaginary = [key for key in keys if re.search(r"imag|_im$", key[1], re.I)]
    real = [key for key in keys if key not in imaginary]
    if not real:
        return None
    if frequencies is None:
        raise InputError("has stress PSDs without frequencies. Add field data 'frequencies'.")
    parts = [np.hstack(families[key]) for key in (*real, *imaginary)]
    size = {36 * len(frequencies): 6, 9 * len(frequencies): 3}.get(parts[0].shape[1])
    if size is None or len(real) > 1 or parts[0].shape != parts[-1].shape:
        raise InputError(
            f"the arrays '{real[0][1]}' do not hold one matrix of 36 or 9 components for each of the "
            f"{len(frequencies)} frequencies. Make them agree."
        )
    values = (parts[0] + 1j * parts[1] if imaginary else parts[0]).reshape(-1, len(frequencies), size, size)
    return StressPsd(frequencies, ArrayRows(values), real[0][0], request.stress_order)
