"""The values of an .frd file's result blocks, at the points of its mesh."""

import numpy as np

from fepost.model.common.arrays import Array
from fepost.model.common.limits import check_limit
from fepost.model.geometry.mesh import Mesh, node_positions
from fepost.readers.calculix.blocks import Block, FrdFile
from fepost.runtime.threads import parallel_map


def nodal_values(file: FrdFile, blocks: list[Block], mesh: Mesh, width: int, label: str = "") -> Array:
    """(cases, points, width), NaN at nodes without output."""
    nodes = mesh.ids("point")
    check_limit("bytes in memory", len(blocks) * len(nodes) * width * 4)
    out = np.empty((len(blocks), len(nodes), width), np.float32)

    def fill(case: int) -> None:
        if blocks[case].width != width:
            raise file.fault(blocks[case].start - 1, f"{blocks[case].name} must have {width} components")
        ids, values = file.values(blocks[case])
        file.release(blocks[case])
        if np.array_equal(ids, nodes):
            out[case] = values
            return
        if len(np.unique(ids)) < len(ids):
            raise file.fault(blocks[case].start, f"{blocks[case].name} lists a node twice")
        out[case] = np.nan
        out[case, node_positions(nodes, ids)] = values

    list(parallel_map(fill, range(len(blocks)), label))
    return out
