"""Ansys stress is averaged within a material, and not across two."""

import numpy as np

from fepost.model.geometry.mesh import Mesh
from fepost.readers.ansys.extract import _Group, _nodal_means
from fepost.readers.ansys.sites import NodalSites

CORNERS = np.array([[1, 2, 3], [3, 2, 4], [4, 2, 5]])
MIDDLES = np.array([[6, 7, 8], [7, 9, 10], [9, 11, 12]])


def test_each_material_keeps_its_own_stress_at_corners_and_midside_nodes():
    nodes, materials = np.arange(1, 13), np.array([1, 1, 2])
    mesh = Mesh.of_elements(nodes, np.zeros((12, 3)), [(22, np.arange(3), np.hstack([CORNERS, MIDDLES]))])
    mesh.cell_data["material"] = materials
    stress = np.broadcast_to(np.array([100.0, 300, 1])[None, :, None, None], (1, 3, 3, 6))
    keys, means = _nodal_means([_Group(CORNERS, materials, stress)], nodes)
    places = NodalSites.of(mesh, keys)
    field = places.field(means[None])
    values = field.take(np.arange(len(field.rows)))[:, 0, 0]
    by_node = {node: sorted(values[field.sites.owner == node - 1]) for node in (1, 2, 4, 7, 9, 11)}
    assert by_node == {1: [100], 2: [1, 200], 4: [1, 300], 7: [200], 9: [1, 250], 11: [1]} and places.filled == 7
