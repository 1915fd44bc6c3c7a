"""Model files by their extension."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from importlib import import_module
from importlib.metadata import entry_points
from pathlib import Path

from fepost.model.common.errors import InputError
from fepost.model.common.findings import Finding
from fepost.model.geometry.mesh import Mesh
from fepost.model.model import Model
from fepost.readers.factors.files import with_factors_beside
from fepost.readers.files import library_errors, reading
from fepost.readers.given_mesh import with_sets_of
from fepost.readers.request import HARMONIC, STATIC, Request
from fepost.readers.unsupported import refuse_unsupported

ENTRY_POINT_GROUP = "fepost.readers"

# Each module has read(path, request) -> Model, and is imported only when it is needed.
_FORMATS = {
    "calculix.frd": ".frd",
    "calculix.deck": ".inp",
    "hdf5": ".h5 .hdf5 .hdf",
    "ansys.rst": ".rst",
    "nastran.op2": ".op2",
    "nastran.deck": ".bdf .dat .nas .blk .fem",
    "exodus": ".e .exo .ex2 .exoii .g",
    "npy": ".npy",
    "vtk": ".vtu .vtk .vtp .vts .vtr .vti .pvtu .vtm .vtkhdf .pvd",
}


def read_model(path: Path, request: Request | None = None) -> Model:
    """Read any model file. What no built-in or installed reader claims goes to meshio."""
    request = request or Request()
    with reading(path):
        return _with_mesh(_read(path, request), request.mesh)


def read_contents(path: Path, step: int | None, mesh: Mesh | None) -> Model:
    """One `step` of any kind. Or else the modes, and all frequency responses and static steps."""
    try:
        model = read_model(path, Request(step=step, mesh=mesh))
    except InputError:
        if step is None or (other := _other_step(path, step, mesh)) is None:
            raise
        return other
    if step is not None:
        is_chosen = model.modes and not is_hdf5(path)
        has_others = model.unread or len({*model.statics, *model.responses}) > 1
        return (_other_step(path, step, mesh) if has_others and not is_chosen else None) or model
    for kind in model.unread:
        model = _with_kind(model, path, Request(kind, mesh=mesh, every_step=True))
    return model


def _other_step(path: Path, step: int, mesh: Mesh | None) -> Model | None:
    for kind in (HARMONIC, STATIC):
        with suppress(InputError):
            model = read_model(path, Request(kind, step, mesh))
            if step in (model.responses if kind == HARMONIC else model.statics):
                return replace(model, outline=None)
    return None


def _with_kind(model: Model, path: Path, request: Request) -> Model:
    """Steps that cannot be read do not keep the modes from being used."""
    try:
        other = read_model(path, request)
    except InputError:
        if model.modes or model.outline or model.responses:
            return model
        raise
    return replace(
        model,
        mesh=model.mesh if model.modes else other.mesh,
        remarks=(*model.remarks, *other.remarks),
        statics={**model.statics, **other.statics},
        responses={**model.responses, **other.responses},
    )


def is_hdf5(source: object) -> bool:
    return isinstance(source, Path) and source.suffix.lower() in _FORMATS["hdf5"].split()


def is_model_format(path: Path) -> bool:
    """Whether a built-in reader, an installed one or meshio claims its extension."""
    installed = [f".{entry.name.lower().lstrip('.')}" for entry in entry_points(group=ENTRY_POINT_GROUP)]
    if path.suffix.lower() in (*" ".join(_FORMATS.values()).split(), *installed):
        return True
    import meshio

    return path.name.lower().endswith(tuple(meshio.extension_to_filetypes))


def read_mesh(path: Path) -> Mesh:
    """Only the mesh of a file."""
    mesh = read_model(path).mesh
    if mesh is None:
        raise InputError(f"{path}: has no mesh. Give a file with nodes and elements.")
    return mesh


def deck_mesh(result: Path) -> tuple[Mesh | None, list[Finding]]:
    """The mesh of the deck beside a CalculiX result, which is itself not read, and what is wrong with that deck."""
    from fepost.readers.calculix.beside import Beside

    if result.suffix.lower() != ".frd":
        return None, []
    beside = Beside.of(result)
    deck, _, said = beside.checked(None, {})
    return beside.mesh() if deck else (None, said)


@contextmanager
def naming_an_unused_deck(remarks: Sequence[Finding]) -> Iterator[None]:
    """A job that is refused shows no findings. So an error inside tells of a deck in `remarks`, its likely cause."""
    try:
        yield
    except InputError as error:
        for finding in remarks:
            if finding.code in ("deck-unused", "deck-differs"):
                raise InputError(f"{error} Note: {finding.message}") from None
        raise


def _read(path: Path, request: Request) -> Model:
    suffix = path.suffix.lower()
    for entry in entry_points(group=ENTRY_POINT_GROUP):
        if suffix == f".{entry.name.lower().lstrip('.')}":
            from fepost.readers.vtk import from_pyvista

            with library_errors(f"a file for the reader {entry.value}"):
                return from_pyvista(entry.load()(path), request)
    refuse_unsupported(path)
    module = next((name for name, suffixes in _FORMATS.items() if suffix in suffixes.split()), "other_meshes")
    model: Model = import_module(f"fepost.readers.{module}").read(path, request)
    return with_factors_beside(model, _companions(path))


def _companions(path: Path) -> list[Path]:
    """The files in which the result's solver keeps its participation factors."""
    if path.suffix.lower() == ".rst":
        return [
            path.with_name(name)
            for name in (f"{path.stem}.mode", f"{path.stem}0.mode", "solve.out", f"{path.stem}.out")
        ]
    is_nastran = path.suffix.lower() == ".op2" or (path.suffix.lower() == ".h5" and _is_msc(path))
    return [path.with_suffix(".f06"), path.with_suffix(".F06")] if is_nastran else []


def _is_msc(path: Path) -> bool:
    from fepost.readers.datasets import open_hdf5

    with open_hdf5(path) as file:
        return "NASTRAN" in file


def _with_mesh(model: Model, given: Mesh | None) -> Model:
    """A file without a mesh takes the given one; a file with its own takes the given sets."""
    if given is None or model.mesh is given:
        return model
    if model.mesh is None:
        return replace(model, mesh=given)
    return replace(model, mesh=with_sets_of(model.mesh, given))
