"""An interactive window on a result."""

from typing import Any

import numpy as np

from fepost.writers.scene import Scene

_HELP = "Up, Down: another array      Right click: a point's numbers      Q: quit"


class Viewer:
    """Adds the scene to a plotter, with keys to switch arrays and a picker."""

    def __init__(self, scene: Scene, plotter: Any) -> None:
        self.scene, self.plotter, self.current = scene, plotter, 0
        names = [name for name in scene.data if scene.data[name].ndim == 1 and name not in ("node_id", "element_id")]
        self.names = sorted(names, key=lambda name: name != "damage")
        plotter.set_background("white")
        scene.face_worst(plotter)
        scene.show(plotter, self.names[0])
        plotter.add_text(_HELP, position="lower_edge", font_size=9, color="dimgray")
        for key, step in (("Down", 1), ("Up", -1)):
            plotter.clear_events_for_key(key)
            plotter.add_key_event(key, lambda step=step: self.switch(step))
        plotter.enable_surface_point_picking(self.pick, show_message=False, show_point=False)

    def switch(self, step: int) -> None:
        self.current = (self.current + step) % len(self.names)
        self.scene.show(self.plotter, self.names[self.current])
        self.plotter.render()

    def pick(self, position: Any) -> str:
        """List every array at the place nearest to `position`."""
        surface = self.scene.surface
        nearest = surface.find_closest_point if self.scene.location == "point" else surface.find_closest_cell
        index = int(self.scene.index[nearest(position)])
        numbers = {name: np.ravel(self.scene.data[name][index]) for name in self.scene.data if not name.endswith("_id")}
        values = (f"{name}: {' '.join(f'{part:.4g}' for part in parts)}" for name, parts in numbers.items())
        text = "\n".join([f"{self.scene.name(index)} (times in seconds)", *values])
        self.scene.mark(self.plotter, "picked", index, self.scene.name(index))
        self.plotter.add_text(text, position=(12, 150), name="numbers", font_size=8, color="black")
        return text
