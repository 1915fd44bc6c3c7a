"""VTU files in the form that every ParaView reads: inline base64 of zlib blocks."""

import base64
import zlib
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path
from xml.sax.saxutils import quoteattr

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.geometry.mesh import Mesh
from fepost.runtime.threads import parallel_map, spans

_BLOCK = 1 << 20


def write_vtu(path: Path, mesh: Mesh, arrays: Mapping[str, Array], location: str) -> None:
    """The mesh in its own order, with its ids and the arrays at `location`."""
    data = {"point": {"node_id": mesh.ids("point")}, "cell": {"element_id": mesh.ids("cell")}}
    data[location] = {**arrays, **data[location]}
    narrow = np.int32 if max(len(mesh.connectivity), len(mesh.points)) < 1 << 31 else np.int64
    cells = {
        "connectivity": mesh.connectivity.astype(narrow),
        "offsets": mesh.offsets[1:].astype(narrow),
        "types": mesh.types.astype(np.uint8),
    }
    sections = {"PointData": data["point"], "CellData": data["cell"], "Points": {"Points": mesh.points}, "Cells": cells}
    named = [item for contents in sections.values() for item in contents.items()]
    with path.open("wb") as stream, closing(parallel_map(_data_array, named, "Writing results")) as encoded:
        stream.write(
            b'<?xml version="1.0"?>\n<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" '
            b'header_type="UInt64" compressor="vtkZLibDataCompressor">\n<UnstructuredGrid>\n'
            b'<Piece NumberOfPoints="%d" NumberOfCells="%d">\n' % (len(mesh.points), len(mesh.types))
        )
        for tag, contents in sections.items():
            active = ' Scalars="damage"' if "damage" in contents else ""
            stream.write(f"<{tag}{active}>\n".encode())
            for _ in contents:
                stream.writelines(next(encoded))
            stream.write(f"</{tag}>\n".encode())
        stream.write(b"</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")


def _data_array(named: tuple[str, Array]) -> list[bytes]:
    name, values = named
    values = np.ascontiguousarray(values, values.dtype.newbyteorder("<"))
    raw = values.reshape(-1).view(np.uint8).data
    # Computed floats hardly shrink, and storing them as they are is twenty times quicker.
    level = 1 if len(zlib.compress(raw[:32768], 1)) < 0.6 * len(raw[:32768]) else 0
    blocks = [zlib.compress(raw[span], level) for span in spans(len(raw), _BLOCK)]
    header = np.array([len(blocks), _BLOCK, len(raw) % _BLOCK, *map(len, blocks)], "<u8")
    kind = {"f": "Float", "i": "Int", "u": "UInt"}[values.dtype.kind] + str(8 * values.itemsize)
    components = f' NumberOfComponents="{values.shape[1]}"' if values.ndim > 1 else ""
    tag = f'<DataArray type="{kind}" Name={quoteattr(name)}{components} format="binary">\n'
    return [tag.encode(), base64.b64encode(header.tobytes()), base64.b64encode(b"".join(blocks)), b"\n</DataArray>\n"]
