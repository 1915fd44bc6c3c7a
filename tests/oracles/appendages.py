"""A panel that is held along x = 0, with a lug whose own mode lies above the panel's first few."""

import numpy as np

from tests.oracles.decks import Cantilever, point_mass


def panel_with_lug(element="C3D20", divisions=(10, 6, 1), mass=3e-6, at=0, modes=8, cells=1):
    """The panel is 200 mm long, and leaves the last two rows of cells free for the lug, which is of so many `cells`.

    With `at` = 0 the lug stands on the support, apart from the panel. Else it juts from the panel's edge, at that cell.
    """
    model = Cantilever(element, "aluminium", size=(0.2, 0.06, 0.002), divisions=divisions, modes=modes)
    edge = divisions[1] - max(cells, 2)
    lug = [(at, edge + step) if at else (step, divisions[1] - 1) for step in range(cells)]
    places = {number: place for place, number in model.nodes.items()}

    def is_kept(nodes):
        x, y, _ = np.min([places[node] for node in nodes], axis=0)
        return y < edge or (x, y) in lug

    model.elements = list(filter(is_kept, model.elements))
    used = {node for nodes in model.elements for node in nodes}
    model.nodes = {place: number for place, number in model.nodes.items() if number in used}
    x, y = lug[-1]
    if mass:
        model.extra = point_mass(model.nodes[(x + 0.5, y + 1, 0) if at else (x + 1, y + 0.5, 0)], mass)
    return model
