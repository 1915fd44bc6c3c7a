"""Singular places, the zones that they disturb, and `singular = true`."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import pyvista as pv
from scipy.spatial.transform import Rotation

from fepost import InputError
from fepost.job.review.singular import Singularities
from fepost.job.setup import singular
from fepost.job.setup.prepare import prepare
from fepost.job.setup.singular import ZoneSearch
from fepost.job.spec.job_file import load_job
from fepost.model.common.tensors import von_mises
from fepost.model.geometry.faces import free_faces
from fepost.model.geometry.mesh import LINKED_SET, MASS_SET, Mesh
from fepost.model.geometry.surface import Surface
from fepost.model.geometry.zones import KINDS
from fepost.readers.models import read_mesh, read_model
from fepost.readers.request import Request
from tests.oracles.decks import Cantilever, point_mass
from tests.oracles.strips import Strip, solved
from tests.support import EXAMPLES, analyse, levels, message

ALL = [{"singular": True}]
LUG = Strip("hole", 3, width=12, radius=2.5, length=50, notch=(20, 1.0))


@pytest.fixture(scope="module")
def meshed(tool, tmp_path_factory):
    """A strip's deck, or its result. Each is made once."""
    tool("gmsh"), tool("ccx")
    folders = {}

    def make(strip, suffix=".inp"):
        if repr(strip) not in folders:
            folder = folders[repr(strip)] = tmp_path_factory.mktemp("strip")
            (folder / "strip.inp").write_text(strip.deck(folder))
        path = folders[repr(strip)] / f"strip{suffix}"
        return path if path.exists() else solved(path.parent, path.with_suffix(".inp").read_text())

    return make


def job_on(path, **sections):
    job = Cantilever().job(path, {"psd": [[10, 0.04], [3000, 0.04]]})
    return job | sections


def left_out(job):
    return prepare(load_job(job, None)).material_of < 0


def kinds_of(mesh, location="point"):
    codes = ZoneSearch(mesh).everywhere.kinds_at(location, np.arange(mesh.count(location)))
    return np.array([kind or "" for kind in KINDS])[codes]


def mesh_of(folder, beam):
    (folder / "beam.inp").write_text(beam.deck())
    return read_mesh(folder / "beam.inp")


def grid_mesh(grid, **node_sets):
    grid = grid.cast_to_unstructured_grid()
    sets = {f"*{name}": np.flatnonzero(chosen(*grid.points.T)) for name, chosen in node_sets.items()}
    return Mesh(
        grid.points,
        grid.cell_connectivity,
        np.arange(grid.n_cells + 1) * grid.get_cell(0).n_points,
        grid.celltypes,
        node_sets=sets,
    )


def bricks(*axes):
    return pv.StructuredGrid(*np.meshgrid(*(np.asarray(axis, float) for axis in axes), indexing="ij"))


def failing_only_at_the_worst(job):
    """For so long that the worst place fails, and no sound one does."""
    worst, sound = (analyse(job | {"exclude": own}).summary["worst"] for own in ([], ALL))
    assert sound["damage"] < 0.8 * worst["damage"]
    job["event"][0]["duration"] = (worst["life"] * sound["life"]) ** 0.5
    return job


def test_beside_a_clamped_hole_the_notch_decides_and_the_advice_settles_it(meshed):
    job = failing_only_at_the_worst(job_on(meshed(LUG, ".frd")))
    whole, cured = analyse(job), analyse(job | {"exclude": ALL})
    sound = cured.summary["worst"]
    assert whole.summary["worst"]["singular"] == "support" and sound["singular"] is None
    assert np.hypot(sound["position"][0] - 20, sound["position"][1]) == pytest.approx(1, abs=1e-3)
    assert Singularities.of(prepare(load_job(job, None))).first_sound(whole["damage"]) == sound["index"]
    for result in (whole, analyse(job | {"exclude": [{"set": "ROOT", "within": 0.1}]})):
        said = message(result, "singular-hot-spot")
        assert f"{sound['damage']:.3g}, at node {sound['id']}" in said and "singular = true" in said
    assert cured.summary["fails_by"] == [] and "singular-hot-spot" not in levels(cured)
    assert cured.summary["excluded"][0]["damage"] == pytest.approx(whole.summary["worst"]["damage"])
    assert levels(cured)["excluded-damage"] == "notice"
    job["event"][0]["duration"] = 1.01 * sound["life"]
    assert "singular-hot-spot" not in levels(analyse(job))


def test_a_peak_over_the_ultimate_strength_counts_too(meshed):
    job = job_on(meshed(LUG, ".frd"))
    job["material"]["strength"] *= 10
    job["material"]["ultimate_strength"] = 0.99 * np.nanmax(analyse(job)["stress_peak"])
    whole, cured = analyse(job), analyse(job | {"exclude": ALL})
    assert whole.summary["fails_by"] == ["ultimate_strength"] and "singular-hot-spot" in levels(whole)
    assert cured.summary["fails_by"] == [] and "would fail" in message(cured, "excluded-damage")


@pytest.mark.parametrize("root", ["corner", "tie"])
def test_a_failing_corner_is_marked_merged_or_tied_and_is_not_hidden_in_silence(meshed, root):
    job = failing_only_at_the_worst(job_on(meshed(Strip(root, 3), ".frd")))
    whole, cured = analyse(job), analyse(job | {"exclude": ALL})
    assert whole.summary["worst"]["singular"] == "sharp corner" and "crack" in message(whole, "singular-hot-spot")
    assert cured.summary["fails_by"] == [] and levels(cured)["excluded-damage"] == "warning"
    job["event"][0]["duration"] /= 1e3
    assert levels(analyse(job | {"exclude": ALL}))["excluded-damage"] == "notice"


def test_only_the_edge_of_a_joint_is_singular_with_or_without_a_deck(meshed):
    tied, touching = (read_mesh(meshed(Strip(root, 1.5, length=20))) for root in ("tie", "contact"))
    for mesh, kind in (
        (tied, "sharp corner"),
        (replace(tied, node_sets={}), "sharp corner"),
        (touching, "contact edge"),
    ):
        (x, _, z), kinds = mesh.points.T, kinds_of(mesh)
        assert set(kinds[(x == 0) & (np.abs(z) == 2)]) == {kind}
        assert set(kinds[(x == 0) & (np.abs(z) < 0.2)]) == {""}


@pytest.mark.parametrize(("gap", "top", "is_corner"), [(0, 8, True), (0, 4, False), (0.2, 8, False)])
def test_a_flush_joint_and_a_gap_are_no_corners(gap, top, is_corner):
    first, second = bricks(range(-6, 1), range(5), range(top + 1)), bricks(np.arange(7) + gap, [0, 2, 4], range(5))
    mesh = grid_mesh(first.merge(second, merge_points=False))
    assert (kinds_of(mesh) != "").any() == is_corner


@pytest.mark.parametrize("order", [1, 2])
def test_a_fillet_or_a_hole_beside_a_support_is_not_swallowed(meshed, order):
    mesh = read_mesh(meshed(Strip("fillet", 3, block=1, radius=1.5, order=order)))
    x, _, z = mesh.points.T
    on_fillet = (np.abs(np.hypot(x - 1.5, np.abs(z) - 3.5) - 1.5) < 1e-4) & (x > 0.1)
    assert on_fillet.sum() > 8 and set(kinds_of(mesh)[on_fillet]) == {""}
    for shell in (False, True):
        mesh = read_mesh(meshed(Strip("hole", 2, width=18, radius=3, notch=(6, 1.2), shell=shell, order=order)))
        (x, y, _), kinds = mesh.points.T, kinds_of(mesh)
        assert set(kinds[np.hypot(x - 6, y) < 1.2001]) == {""}
        assert set(kinds[(np.hypot(x, y) < 6) & (x < 0)]) == {"support"}


def test_the_zone_follows_the_wall_however_fine_or_coarse_the_mesh():
    """A strip of 200 by 12 by 4. Too narrow a zone grows worse with the mesh, and too wide a one hides the part."""
    for size in (0.25, 0.5, 1, 4, 50):
        grid = bricks(np.arange(0, 200.1, size), [0, 4, 8, 12], np.linspace(0, 4, max(int(4 / size), 1) + 1))
        mesh = grid_mesh(grid, BOUNDARY=lambda x, y, z: x == 0)
        x, kinds = mesh.points[:, 0], kinds_of(mesh)
        assert set(kinds[(x <= 1.5) & (mesh.points[:, 2] == 4)]) == {"support"} and set(kinds[x > 5]) == {""}


def test_a_sliding_face_is_sound_and_a_sliding_node_or_line_is_not():
    grid = bricks(range(31), range(7), range(7))
    assert set(kinds_of(grid_mesh(grid, SLIDING=lambda x, y, z: y == 0))) == {""}
    for chosen in (lambda x, y, z: (x == 9) & (z == 0), lambda x, y, z: (x == 9) & (y == 3) & (z == 0)):
        mesh = grid_mesh(grid, SLIDING=chosen)
        kinds, x = kinds_of(mesh), mesh.points[:, 0]
        assert "support" in kinds[x == 10] and set(kinds[x > 16]) == {""}
    half = grid_mesh(bricks(range(31), range(16), [0, 1]), SLIDING=lambda x, y, z: (y == 0) & (z > 0))
    half.node_sets["*BOUNDARY"] = np.flatnonzero(half.points[:, 2] == 0)
    x, y, z = half.points.T
    assert set(kinds_of(half)[(y == 0) & (z == 1) & (np.abs(x - 15) < 10)]) == {""}


@pytest.mark.parametrize("element", ["C3D4", "C3D10"])
def test_two_planes_of_symmetry_may_meet(tmp_path, element):
    beam = Cantilever(element, size=(0.1, 0.1, 0.02), divisions=(4, 4, 1))
    side = "\n".join(f"{number},2,2" for at, number in beam.nodes.items() if at[1] == 0)
    mesh = mesh_of(tmp_path, replace(beam, supports=f"*BOUNDARY\nFIX,1,1\nTIP,1,1\n{side}"))
    assert "*SLIDING" in mesh.node_sets and "*BOUNDARY" not in mesh.node_sets and set(kinds_of(mesh)) == {""}


def test_the_held_edge_of_a_plane_model_is_a_support(solve):
    beam = Cantilever("CPS8")
    path = solve("plane", beam.deck())
    mesh, found = read_mesh(path), Singularities.of(prepare(load_job(beam.job(path, {"base": "y"}), None)))
    assert set(found.kinds(np.flatnonzero(mesh.points[:, 0] == 0))) == {"support"}


def test_a_point_mass_or_a_spring_disturbs_and_a_spread_mass_does_not(tmp_path):
    node = Cantilever().node(0.5, 0.5, 1)
    spring = f"*ELEMENT,TYPE=SPRING1,ELSET=K\n90000,{node}"
    for extra, kind in ((point_mass(node, 1e-4), "point mass"), (spring, "loaded node")):
        mesh = mesh_of(tmp_path, Cantilever(extra=extra))
        apart, kinds = np.linalg.norm(mesh.points - [75, 10, 5], axis=1), kinds_of(mesh)
        assert set(kinds[apart < 13]) == {kind} and kind not in kinds[apart > 20]
    spread = grid_mesh(bricks(range(31), range(7), range(3)), MASS=lambda x, y, z: z == 2)
    assert set(kinds_of(spread)) == {""}


def test_the_zones_do_not_depend_on_axes_units_or_numbering(meshed):
    rng = np.random.default_rng(1)
    for strip in (LUG, Strip("tie", 3), Strip("fillet", 3, block=1, radius=1.5, order=1)):
        mesh = read_mesh(meshed(strip))
        new, cells = rng.permutation(len(mesh.points)), rng.permutation(len(mesh.types))
        points = 1e-3 * Rotation.from_rotvec([0.3, 1.1, -0.7]).apply(mesh.points[np.argsort(new)]) + 0.2
        nodes = new[mesh.connectivity].reshape(len(cells), -1)[cells]
        nodes = nodes[:, [1, 2, 0, 3, 5, 6, 4, 8, 9, 7][: nodes.shape[1]]]
        sets = {name: new[own] for name, own in mesh.node_sets.items()}
        other = Mesh(points, nodes.ravel(), mesh.offsets, mesh.types, node_sets=sets)
        assert np.array_equal(kinds_of(other)[new], kinds_of(mesh))
        assert np.array_equal(kinds_of(other, "cell"), kinds_of(mesh, "cell")[cells])


@pytest.mark.parametrize("location", ["point", "cell"])
def test_a_look_round_some_places_finds_what_a_look_at_all_does(meshed, monkeypatch, location):
    monkeypatch.setattr(singular, "_FEW_FACES", 0)
    for strip in (LUG, Strip("tie", 1.5, length=20)):
        mesh = read_mesh(meshed(strip))
        search, index = ZoneSearch(mesh), np.argsort(mesh.centres(location)[:, 0])
        for part in np.array_split(index, 12):
            near = search.around(location, part).kinds_at(location, part)
            assert np.array_equal(near, search.everywhere.kinds_at(location, part))


@pytest.mark.parametrize("element", ["C3D8", "C3D20", "C3D6", "C3D15", "C3D4", "C3D10"])
def test_the_surface_is_the_free_faces_and_looks_outwards(tmp_path, element):
    mesh = mesh_of(tmp_path, Cantilever(element, divisions=(5, 4, 4)))
    surface, plain = Surface.of(mesh), free_faces(mesh, np.ones(len(mesh.points), bool))
    assert set(map(frozenset, surface.nodes)) == {frozenset(face) for faces, _ in plain for face in faces}
    assert (np.einsum("fx,fx->f", surface.centres - [75, 10, 2.5], surface.normals) > 0).all()
    walls = surface.walls(surface.centres, surface.normals, 200.0)
    assert walls == pytest.approx(np.abs(surface.normals) @ [150, 20, 5])


@pytest.mark.parametrize(("shell", "location", "has_deck"), [(True, "point", True), (False, "cell", False)])
def test_shells_cells_and_results_without_a_deck(meshed, tmp_path, shell, location, has_deck):
    path = meshed(replace(LUG, shell=shell), ".frd")
    for suffix in (".frd", ".dat", ".inp")[: 2 + has_deck]:
        (tmp_path / f"own{suffix}").write_bytes(path.with_suffix(suffix).read_bytes())
    job = job_on(tmp_path / "own.frd")
    job["model"]["location"] = location
    whole, cured = analyse(job), analyse(job | {"exclude": ALL})
    x, y, _ = read_mesh(path).centres(location).T
    is_out = np.isnan(cured["damage"])
    assert is_out[np.hypot(x, y) < 5].all() and not is_out[x > 8].any()
    found = Singularities.of(prepare(load_job(job, None)))
    assert found.first_sound(whole["damage"]) == cured.summary["worst"]["index"]
    assert found.first_sound(np.where(is_out, 1.0, np.nan)) is None


def test_a_selection_narrows_it_and_within_widens_it(meshed):
    path = meshed(Strip("corner", 3), ".frd")
    x = read_mesh(path).points[:, 0]

    def taken(**keys):
        return left_out(job_on(path, exclude=[{"singular": True, **keys}]))

    everything, of_support, wider = taken(), taken(set="ROOT"), taken(within=6)
    assert everything[x > 0].any() and not everything[x > 5].any()
    assert of_support[(x > -8) & (x < -6)].any() and not of_support[x >= -2].any()
    assert wider[np.abs(x - 5.5) < 0.5].all() and not wider[x > 11].any()
    nothing = analyse(job_on(path, exclude=[{"singular": True, "box": [[20, -9, -9], [30, 9, 9]]}]))
    assert nothing.summary["points_left_out"] == 0
    with pytest.raises(InputError, match="Singular places disturb all"):
        analyse(job_on(path, exclude=ALL, region=[{"name": "a", "set": "ROOT"}], analysis={"region": "a"}))


def test_a_weld_is_never_swallowed():
    job = job_on(EXAMPLES / "t_joint/t_joint.frd")
    job["weld"] = [{"name": "seam", "toe": "NEAR_TOE", "away": [-1, 0, 0], "thickness": 5.0, "fat": 90}]
    zone = prepare(load_job(job, None)).seams[0].zone
    without_weld = left_out(job | {"weld": [], "exclude": ALL})
    assert without_weld[zone].any()
    for within in (0, 20):
        taken = left_out(job | {"exclude": [{"singular": True, "within": within}]})
        assert taken.any() and not taken[zone].any()


def stepped(axes, is_solid, **node_sets):
    grid = bricks(*axes).cast_to_unstructured_grid()
    return grid_mesh(grid.extract_cells(is_solid(*grid.cell_centers().points.T)), **node_sets)


@pytest.mark.parametrize("size", [1, 2])
@pytest.mark.parametrize("name", ["MASS", "LINKED"])
def test_a_post_on_a_large_base_keeps_most_of_the_moment_at_its_root(name, size):
    """It is 4 by 4 by 16. Under a force at the tip, beam theory's stress grows as the distance from there."""
    across = [-90, -40, -10, -4, *range(-2, 3, size), 4, 10, 40, 90]
    mesh = stepped(
        (across, across, [-20, -4, *range(0, 17, size)]), lambda x, y, z: (z < 0) | (np.maximum(abs(x), abs(y)) < 2)
    )
    x, y, z = mesh.points.T
    is_tip = (z == 16) & ((name == "LINKED") | (np.hypot(x, y) == 0))
    mesh.node_sets[{"MASS": MASS_SET, "LINKED": LINKED_SET}[name]] = np.flatnonzero(is_tip)
    kinds = kinds_of(mesh)
    assert "" not in kinds[z == 16] and set(kinds[(z > 16 / 5) & (z <= 10)]) == {""}


def test_a_coarse_mesh_does_not_carry_the_zone_far_up_a_short_member():
    """A post of 4 by 4 by 16 and a long bar are clamped. At 4 from the clamp, three quarters of the moment remain."""
    post, bar = bricks(range(0, 17, 4), [0, 4], [0, 4]), bricks(range(0, 201, 4), [80, 84], [0, 4])
    mesh = grid_mesh(post.merge(bar), BOUNDARY=lambda x, y, z: x == 0)
    (x, y, _), kinds = mesh.points.T, kinds_of(mesh)
    assert set(kinds[(x == 4) & (y < 10)]) == {""} and set(kinds[(x == 4) & (y > 10)]) == {"support"}


def test_the_narrow_side_of_a_clamped_rib_reaches_no_farther_than_its_broad_side():
    mesh = grid_mesh(bricks(range(101), range(0, 41, 2), range(3)), BOUNDARY=lambda x, y, z: x == 0)
    assert set(kinds_of(mesh)[mesh.points[:, 0] >= 2]) == {""}


def neck_job(solve, steps):
    """A neck of 8 by 6, 4 long in so many linear bricks, between a held block and a free one of 40 by 20 by 20."""
    axes = [-10, -4, *np.linspace(0, 4, steps + 1), 8, 20, 32, 44], [-10, -4, 0, 4, 10], [-10, -3, -1.5, 0, 1.5, 3, 10]
    mesh = stepped(axes, lambda x, y, z: (abs(x - 2) > 2) | ((abs(y) < 4) & (abs(z) < 3)))
    lines = ["*NODE", *(f"{at},{x},{y},{z}" for at, (x, y, z) in enumerate(mesh.points, 1))]
    lines += ["*ELEMENT,TYPE=C3D8,ELSET=ALL"]
    lines += [",".join(map(str, [at, *own])) for at, own in enumerate(mesh.connectivity.reshape(-1, 8) + 1, 1)]
    lines += ["*MATERIAL,NAME=M", "*ELASTIC", "210000,0.3", "*DENSITY", "7.85e-9"]
    lines += ["*SOLID SECTION,ELSET=ALL,MATERIAL=M", "*BOUNDARY"]
    lines += [f"{at + 1},1,3" for at in np.flatnonzero(mesh.points[:, 0] == -10)]
    lines += ["*STEP", "*FREQUENCY", "3", "*NODE FILE", "U", "*EL FILE", "S", "*END STEP", ""]
    return job_on(solve(f"neck{steps}", "\n".join(lines)))


def test_the_middle_of_a_short_neck_stays_sound_or_else_is_a_doubt(solve):
    job = failing_only_at_the_worst(neck_job(solve, 1))
    whole, hidden = analyse(job), analyse(job | {"exclude": ALL})
    assert "not assessed" in message(whole, "singular-hot-spot") and levels(hidden)["section-left-out"] == "doubt"
    job = neck_job(solve, 4) | {"event": job["event"]}
    whole, cured = analyse(job), analyse(job | {"exclude": ALL})
    sound = cured.summary["worst"]
    assert cured.summary["verdict"] == "fail" and "section-left-out" not in levels(cured)
    assert sound["id"] == whole.summary["worst_sound"]["id"] == cured.summary["worst_sound"]["id"]
    assert sound["position"][0] == pytest.approx(2) and abs(sound["position"][2]) == pytest.approx(3)


def test_the_sound_peak_of_a_short_neck_is_that_of_beam_theory(solve, tmp_path):
    path = Path(neck_job(solve, 4)["model"]["file"]).with_suffix(".inp")
    tip = read_mesh(path).points[:, 0] == 44
    load = "\n".join(f"{at + 1},3,{1 / tip.sum():.9g}" for at in np.flatnonzero(tip))
    deck = path.read_text().replace("*FREQUENCY\n3", f"*STATIC\n*CLOAD\n{load}")
    model = read_model(solved(tmp_path, deck), Request("static"))
    stress = von_mises(model.static.take(np.arange(len(tip)))[:, 0].astype(float))
    assert stress[kinds_of(model.mesh) == ""].max() == pytest.approx(42 / (8 * 6**2 / 6), rel=0.15)
