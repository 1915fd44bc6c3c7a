"""MSC Nastran's HDF5 result files."""

import h5py
import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.errors import InputError
from fepost.model.model import Model
from fepost.readers.datasets import whole
from fepost.readers.nastran.assembly import NASTRAN, Case, Table, assemble, frequency_of, shell_table
from fepost.readers.nastran.geometry import CARDS, Geometry
from fepost.readers.nastran.load_cases import assemble_statics, without_modal_result
from fepost.readers.request import HARMONIC, STATIC, Request

_SOLIDS = ("HEXA", "PENTA", "TETRA")
_SHELLS = ("QUAD4", "QUAD_CN", "QUADR", "QUAD8", "TRIA3", "TRIAR", "TRIA6")
_STATIC, _MODAL = 1, 2


def read_msc(file: h5py.File, request: Request) -> Model:
    def table(name: str) -> Array | None:
        return whole(file, f"NASTRAN/RESULT/{name}") if f"NASTRAN/RESULT/{name}" in file else None

    if request.kind == HARMONIC:
        raise InputError("is an MSC HDF5 result, whose frequency responses are not read. Give the run's .op2.")
    is_static = request.kind == STATIC
    domains, summary, vectors = table("DOMAINS"), table("SUMMARY/EIGENVALUE"), table("NODAL/EIGENVECTOR")
    subcases: dict[int, dict[int, Case]] = {}
    cases: dict[int, Case] = {}
    for domain in () if domains is None else domains[domains["ANALYSIS"] == (_STATIC if is_static else _MODAL)]:
        case = cases[int(domain["ID"])] = Case(0.0 if is_static else frequency_of(domain["TIME_FREQ_EIGR"]))
        subcases.setdefault(int(domain["SUBCASE"]), {})[int(domain["MODE"])] = case
        for row in () if summary is None else summary[summary["MODE"] == domain["MODE"]]:
            if row["MASS"] > 0 and np.isclose(frequency_of(row["EIGEN"]), case.frequency, rtol=1e-5, atol=1e-3):
                case.mass = float(row["MASS"])
        if vectors is not None and len(own := vectors[vectors["DOMAIN_ID"] == domain["ID"]]):
            case.displacement = own["ID"], np.column_stack([own[axis] for axis in "XYZ"])
    for name in file.get("NASTRAN/RESULT/ELEMENTAL/STRESS", ()):
        rows = whole(file, f"NASTRAN/RESULT/ELEMENTAL/STRESS/{name}")
        for number, case in cases.items():
            if len(own := rows[rows["DOMAIN_ID"] == number]):
                _add(case, name, own)
    if is_static:
        statics = {number: own[max(own)] for number, own in subcases.items()}
        return assemble_statics(statics, _geometry(file), request, NASTRAN)
    if not subcases:
        unread = (STATIC,) if domains is not None and (domains["ANALYSIS"] == _STATIC).any() else ()
        return without_modal_result(unread, _geometry(file), request, NASTRAN)
    return assemble(subcases, _geometry(file), request)


def _add(case: Case, name: str, rows: Array) -> None:
    if name in _SOLIDS:
        stress = np.stack([rows[part] for part in ("X", "Y", "Z", "TXY", "TYZ", "TZX")], axis=-1)
        case.tables[name] = Table(rows["EID"], stress.reshape(len(rows), -1, 6), rows["CID"])
    elif name in _SHELLS:
        named = {key.replace("TXY", "XY"): key for key in rows.dtype.names or ()}
        plane = np.stack([rows[named[part + fibre]] for fibre in "12" for part in ("X", "Y", "XY")], axis=-1)
        fibres = np.stack([rows["FD1"], rows["FD2"]], axis=-1).reshape(len(rows), -1) if "FD1" in named else None
        case.tables[name] = shell_table(rows["EID"], plane.reshape(len(rows), -1, 3), fibres, name == "QUAD8")
    else:
        case.others.update(rows["EID"].tolist())


def _geometry(file: h5py.File) -> Geometry | None:
    def table(name: str) -> Array:
        return whole(file, f"NASTRAN/INPUT/{name}") if f"NASTRAN/INPUT/{name}" in file else np.empty(0)

    if not len(grids := table("NODE/GRID")):
        return None
    geometry = Geometry(grids["ID"], grids["CP"], grids["X"], grids["CD"])
    for kind in "RCS":
        for row in table(f"COORDINATE_SYSTEM/CORD2{kind}"):
            points = np.array([row[point + axis] for point in "ABC" for axis in "123"])
            geometry.systems[int(row["CID"])] = kind, int(row["RID"]), points
        for row in table(f"COORDINATE_SYSTEM/CORD1{kind}"):
            geometry.systems[int(row["CID"])] = kind, None, np.array([row[f"G{n}"] for n in "123"])
    for card in CARDS:
        if len(rows := table(f"ELEMENT/{card}")):
            geometry.elements[card] = np.column_stack([rows["EID"], rows["PID"], rows["G"]])
    return geometry
