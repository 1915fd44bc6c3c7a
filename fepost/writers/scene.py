"""A result's surface in a pyvista plotter, for maps and for the viewer."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pyvista as pv
from vtkmodules.vtkCommonCore import vtkPoints
from vtkmodules.vtkCommonDataModel import vtkStaticCellLocator
from vtkmodules.vtkFiltersGeometry import vtkDataSetSurfaceFilter, vtkGeometryFilter, vtkUnstructuredGridGeometryFilter
from vtkmodules.vtkRenderingAnnotation import vtkCaptionActor2D

from fepost.model.common.arrays import Array
from fepost.writers.scales import scale_of

_INK = "#202020"
_DECIDING_MAPS = {"ultimate_strength": "stress_peak", "reliability": "life_at_reliability"}


class Scene:
    """Only the free surface is drawn."""

    def __init__(self, grid: Any, summary: dict[str, Any]) -> None:
        self.grid, self.summary, self.location = grid, summary, summary["location"]
        self.data = grid.point_data if self.location == "point" else grid.cell_data
        bare = pv.UnstructuredGrid()
        bare.copy_structure(grid)
        bare.point_data["point"], bare.cell_data["cell"] = np.arange(grid.n_points), np.arange(grid.n_cells)
        faces = vtkDataSetSurfaceFilter() if (grid.celltypes > 20).any() else vtkGeometryFilter()
        faces.SetInputData(bare)
        faces.Update()
        self.surface = pv.wrap(faces.GetOutput())
        if self.surface.n_cells == 0:
            self.surface = pv.PolyData(bare.points)
            self.surface.point_data["point"] = np.arange(grid.n_points)
        self.index = np.array(self.surface[self.location])
        self.surface.clear_data()
        self.actor: Any = None
        self._faced: int | None = None

    @classmethod
    def of_folder(cls, folder: Path) -> "Scene":
        return cls(pv.read(folder / "result.vtu"), json.loads((folder / "summary.json").read_text("utf-8")))

    def place(self, index: int) -> Array:
        return np.array(
            self.grid.points[index] if self.location == "point" else self.grid.get_cell(index).points.mean(axis=0)
        )

    def show(self, plotter: Any, name: str) -> None:
        """Colour the surface by one array, and label the worst point with its value."""
        scale, worst = scale_of(name), self._marked(name)
        self._colour(plotter, name, scale.decades)
        value = self.data[name][worst["index"]] / scale.divisor
        self.mark(plotter, "worst", worst["index"], f"worst: {self.name(worst['index'])}, {value:.3g}")

    def _marked(self, name: str) -> Any:
        """The place that decides the verdict, on the maps that show why. Stored results may have no margin."""
        margin = self.summary.get("margin")
        if margin and name in ("margin", _DECIDING_MAPS.get(margin["by"])):
            return margin["place"]
        return self.summary["worst"]

    def face_marked(self, plotter: Any, name: str) -> None:
        """Turn to the place that this array's map labels, unless it is in view already."""
        index = self._marked(name)["index"]
        if index != self._faced:
            self._look_at(plotter, self.place(index))
            self._faced = index

    def _colour(self, plotter: Any, name: str, decades: float) -> None:
        scale = replace(scale_of(name), decades=decades)
        values, limits = scale.shown(self.data[name], self.data["stress_rms"] > 0)
        (self.surface.point_data if self.location == "point" else self.surface.cell_data)["shown"] = (
            np.log10(values[self.index]) if scale.decades else values[self.index]
        )
        for title in list(plotter.scalar_bars.keys()):
            plotter.remove_scalar_bar(title, render=False)
        clim = np.log10(limits) if scale.decades else np.array(limits)
        self.actor = plotter.add_mesh(
            self.surface,
            name="surface",
            scalars="shown",
            preference=self.location,
            clim=clim,
            cmap="turbo_r" if scale.low_is_bad else "turbo",
            nan_color="#b8b8b8",
            point_size=14,
            ambient=0.45,
            diffuse=0.6,
            reset_camera=False,
            show_scalar_bar=False,
            render=False,
        )
        bar = plotter.add_scalar_bar(
            " ",
            mapper=self.actor.mapper,
            vertical=True,
            position_x=0.83,
            position_y=0.12,
            width=0.07,
            height=0.72,
            n_labels=0,
            color=_INK,
            label_font_size=20,
            title_font_size=20,
            render=False,
        )
        table = self.actor.mapper.lookup_table
        table.annotations = {np.log10(at) if scale.decades else at: text for at, text in scale.ticks(*limits).items()}
        bar.SetTextPositionToPrecedeScalarBar()
        bar.SetAnnotationTextScaling(False)
        bar.SetAnnotationLeaderPadding(6)
        bar.GetAnnotationTextProperty().SetColor(pv.Color(_INK).float_rgb)
        title = scale.label(self.summary) + (", log scale" if scale.decades else "")
        plotter.add_text(title, name="title", font_size=14, color=_INK, render=False)
        plotter.reset_camera_clipping_range()

    def name(self, index: int) -> str:
        kind = "node" if self.location == "point" else "element"
        return f"{kind} {self.data[f'{kind}_id'][index]}"

    def mark(self, plotter: Any, name: str, index: int, text: str) -> None:
        """A dot and a label that no part of the model hides."""
        caption = vtkCaptionActor2D()
        caption.SetCaption(text)
        caption.SetAttachmentPoint(*self.place(index))
        camera = plotter.camera
        right = np.cross(camera.direction, camera.up) @ (self.place(index) - camera.focal_point)
        on_left = name != "worst" or right > 0.2 * camera.parallel_scale  # Clear of the colour bar.
        width = 10 * len(text)
        caption.SetPosition2(width / plotter.window_size[0], 22 / plotter.window_size[1])
        caption.SetPosition(-60 - width if on_left else 70, 70 if name == "worst" else 20)
        caption.ThreeDimensionalLeaderOff()
        caption.BorderOff()
        caption.SetLeaderGlyphData(pv.Sphere())
        caption.SetLeaderGlyphSize(0.01)
        caption.GetProperty().SetColor(0, 0, 0)
        caption.GetProperty().SetLineWidth(2)
        caption.GetTextActor().SetTextScaleModeToNone()
        style = pv.TextProperty(color=_INK, font_size=20, background_color="white", background_opacity=0.9)
        caption.SetCaptionTextProperty(style)
        plotter.add_actor(caption, name=name, reset_camera=False, render=False)

    def face_worst(self, plotter: Any) -> None:
        """Look at the whole part, obliquely, from a side where nothing hides the worst point."""
        plotter.add_mesh(self._outline(), color=_INK, line_width=1.2, pickable=False, render=False)
        plotter.add_axes(color=_INK)
        self.face_marked(plotter, "damage")

    def _look_at(self, plotter: Any, target: Array) -> None:
        direction = self._view_direction(target)
        up = np.eye(3)[2 if abs(direction[2]) < 0.85 else 1]
        plotter.enable_parallel_projection()
        plotter.view_vector(direction, up, render=False, bounds=self.surface.bounds)
        right = np.cross(up, direction) / np.linalg.norm(np.cross(up, direction))
        axes = np.array([right, np.cross(direction, right)])
        seen = self.surface.points @ axes.T
        width, height = plotter.window_size
        extent = np.ptp(seen, axis=0)
        half = 0.62 * max(extent[1], extent[0] * height / width / 0.8) or 1.0
        middle = (seen.min(axis=0) + seen.max(axis=0)) / 2 + [0.25 * half, 0]
        shift = (middle - axes @ plotter.camera.focal_point) @ axes
        plotter.camera.focal_point = np.add(plotter.camera.focal_point, shift)
        plotter.camera.position = np.add(plotter.camera.position, shift)
        plotter.camera.parallel_scale = half
        plotter.reset_camera_clipping_range()

    def close_up(self, plotter: Any, spot: dict[str, Any]) -> bool:
        """Damage on the elements round a hot spot, with their edges. Nothing else is drawn, so nothing hides it."""
        index, target = spot["index"], self.place(spot["index"])
        cell = index if self.location == "cell" else next(iter(self.grid.point_cell_ids(index)), None)
        if cell is None or self.surface.GetNumberOfPolys() == 0:
            return False
        size = float(np.ptp(self.grid.get_cell(cell).points, axis=0).max())
        radius = max(min(4 * size, 0.12 * self.surface.length), 0.04 * self.surface.length, size)
        near = Scene(
            self.grid.extract_points(np.linalg.norm(self.grid.points - target, axis=1) <= radius), self.summary
        )
        plotter.clear_actors()
        near._colour(plotter, "damage", decades=3)
        plotter.add_mesh(near._element_edges(), color=_INK, line_width=3, name="edges", render=False)
        plotter.add_text(
            f"Damage at hot spot {spot['rank']}, log scale", name="title", font_size=14, color=_INK, render=False
        )
        near._look_at(plotter, target)
        self.mark(plotter, "worst", index, f"{self.name(index)}, {self.data['damage'][index]:.3g}")
        return True

    def _element_edges(self) -> Any:
        """Of whole faces, where the surface has divided quadratic ones into triangles."""
        faces = vtkUnstructuredGridGeometryFilter()
        faces.SetInputData(self.grid)
        faces.Update()
        return pv.wrap(faces.GetOutput()).extract_all_edges(clear_data=True)

    def _outline(self) -> Any:
        edges = self.surface.extract_feature_edges(40, non_manifold_edges=False, manifold_edges=False)
        return edges if edges.n_points else pv.PolyData(self.surface.points[:1])

    def _view_direction(self, target: Array) -> Array:
        """The unobstructed direction that best shows both the face at the target and the part."""
        oblique = np.array([[x, y, z] for x in (1, -1) for y in (-1, 1) for z in (1, -1)], float)
        views = np.concatenate(
            [oblique * w for w in (1, [2.2, 1, 1], [1, 2.2, 1], [1, 1, 2.2], [1, 1, 6], [1, 6, 1], [6, 1, 1])]
        )
        views /= np.linalg.norm(views, axis=1, keepdims=True)
        if self.surface.GetNumberOfPolys() == 0:
            spread = np.ptp(self.surface.points, axis=0)
            return views[(np.abs(views) @ (spread < 1e-6 * spread.max())).argmax()]
        cell, start = self.surface.find_closest_cell(target, return_closest_point=True)
        normals = self.surface.compute_normals(point_normals=False, consistent_normals=False).cell_data["Normals"]
        areas = self.surface.compute_cell_sizes(length=False, volume=False)["Area"]
        step = 1 + len(areas) // 20000
        outline = np.abs(views @ normals[::step].T) @ areas[::step]
        score = outline / max(outline.max(), 1e-300) + 0.8 * np.minimum(np.abs(views @ normals[cell]), 0.8)
        score += 0.1 * (views[:, 2] > 0)
        score[len(oblique) * 4 :] -= 0.25  # Nearly square-on views hide the part's depth.
        locator: Any = vtkStaticCellLocator()
        size = self.surface.length
        locator.SetDataSet(self.surface)
        locator.BuildLocator()
        for view in views[np.argsort(-score.round(6), kind="stable")]:
            if not locator.IntersectWithLine(
                start + 1e-3 * size * view, start + 2 * size * view, 0, vtkPoints(), None, None
            ):
                return view
        return views[score.argmax()]
