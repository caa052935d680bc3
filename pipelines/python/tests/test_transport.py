"""transport and distance against exact answers."""

import os
import re
import signal
import subprocess
import sys
import threading
from pathlib import Path

import meshio
import monge
import numpy as np
import pytest
import pyvista
import scipy.sparse
import trimesh
import xarray
from monge._problem import OPTIONS
from numpy.testing import assert_allclose, assert_array_equal

os.environ["MONGE_CACHE"] = "off"
COARSE = {"spacing": 0.1, "order": 2}
SPHERE = trimesh.creation.icosphere(2)
LINE = np.column_stack([np.linspace(0.05, 0.95, 7), np.linspace(0.9, 0.2, 7)])
RAMP_DISTANCE = np.sqrt(1 / 270)  # from 1 to 1 + x on the unit square


def map_height(z):
    """The exact map from 1 to 2 + z on the sphere, which preserves the mass below each parallel."""
    return np.sqrt(5 + 4 * z) - 2


def map_ramp(points):
    """The exact map from 1 to 1 + x on the unit square."""
    return np.column_stack([np.sqrt(1 + 3 * points[:, 0]) - 1, points[:, 1:]])


def build_square(n=24):
    x, y = np.meshgrid(np.linspace(0, 1, n + 1), np.linspace(0, 1, n + 1))
    first = (np.arange(n)[:, None] * (n + 1) + np.arange(n)).reshape(-1, 1)
    faces = np.vstack([first + [0, 1, n + 2], first + [0, n + 2, n + 1]])
    return np.column_stack([x.ravel(), y.ravel(), 0 * x.ravel()]), faces


def build_field():
    lat, lon = np.arange(89.0, -90, -2), np.arange(1.0, 360, 2)
    values = 2 + np.cos(np.radians(lat)) * np.sin(np.radians(lon))[:, None]
    return xarray.DataArray(values, coords={"longitude": lon, "latitude": lat})


@pytest.fixture(scope="module")
def north():
    return monge.transport("sphere", "uniform", "2 + z", **COARSE)


def test_forward_inverse_and_interpolated_maps(north):
    points = SPHERE.vertices
    assert_allclose(north(points)[:, 2], map_height(points[:, 2]), atol=3e-3)
    assert_allclose(north.inverse(north(points)), points, atol=3e-3)
    halfway = (np.arcsin(points[:, 2]) + np.arcsin(map_height(points[:, 2]))) / 2
    assert_allclose(north(points, time=0.5)[:, 2], np.sin(halfway), atol=3e-3)
    assert_allclose(north(points, time=0), points, atol=1e-6)
    assert north([1, 0, 0]).shape == (3,) and north(np.empty((0, 3))).shape == (0, 3)
    z = np.linspace(-1, 1, 100_001)
    assert north.wasserstein == pytest.approx(
        np.sqrt(np.mean((np.arcsin(map_height(z)) - np.arcsin(z)) ** 2)), rel=0.01
    )


def test_a_solved_map_runs_only_the_map_stage(north, monkeypatch):
    commands, popen = [], subprocess.Popen
    monkeypatch.setattr(
        subprocess, "Popen", lambda arguments, **rest: commands.append(arguments[1]) or popen(arguments, **rest)
    )
    north(SPHERE.vertices), north.move(SPHERE)
    assert commands == ["map", "map"]


@pytest.mark.parametrize("kind", ["function", "adjusted", "vertices", "faces", "picture", "negative", "path"])
def test_each_density_on_a_flat_domain(kind, tmp_path, monkeypatch):
    vertices, faces = build_square()
    pixels = np.tile(1 + (np.arange(64) + 0.5) / 64, (64, 1))
    monkeypatch.chdir(tmp_path)
    np.savetxt("ramp.csv", 1 + vertices[:, 0], header="ramp", comments="")
    density, options = {
        "function": (lambda p: 1 + p[:, 0], {}),
        "adjusted": (lambda p: p[:, 0], {"target_contrast": 2}),
        "vertices": (1 + vertices[:, 0], {}),
        "faces": (1 + vertices[faces, 0].mean(axis=1), {}),
        "picture": (pixels, {}),
        "negative": (pixels - 5, {"target_contrast": pixels.max() / pixels.min()}),
        "path": ("ramp.csv:ramp", {}),
    }[kind]
    t = monge.transport((vertices[:, :2], faces), "uniform", density, spacing=1 / 64, **options)
    assert_allclose(t(LINE), map_ramp(LINE), atol=2e-3)


@pytest.mark.parametrize(("value", "message"), [(np.nan, "no data on 25%"), (-1e-4, "negative values")])
def test_nan_and_negligible_negative_pixels_have_no_mass(value, message):
    pixels = np.ones((16, 16))
    pixels[:, :4] = value
    with pytest.warns(monge.StageWarning) as caught:
        t = monge.transport("rectangle", target=pixels, size=(1, 1), spacing=1 / 64)
    assert any(message in str(warning.message) for warning in caught)
    assert_allclose(t([[0.5, 0.5]])[0, :2], [0.625, 0.5], atol=2e-3)  # the median of the uniform density on [0.25, 1]


def test_image_orientation():
    t = monge.transport("rectangle", target=np.tile(2 - (np.arange(64)[:, None] + 0.5) / 64, 64), size=(1, 1))
    assert_allclose(t(LINE[:, ::-1])[:, ::-1], map_ramp(LINE), atol=1e-3)


def test_data_array_is_located_by_its_coordinates():
    series = xarray.concat([0 * build_field() + 1, build_field()], "time")
    t = monge.transport("sphere", target=series, target_time=1, **COARSE)
    assert_allclose(t(SPHERE.vertices)[:, 1], map_height(SPHERE.vertices[:, 1]), atol=3e-3)
    with pytest.raises(ValueError, match="several maps along time"):
        monge.transport("sphere", target=series)


def build_data_array(layout):
    """Return the values of field() with other coordinates."""
    plain = build_field()
    lon, lat = xarray.broadcast(plain.longitude, plain.latitude)
    north, east = {"units": "degrees_north"}, {"units": "degrees_east"}
    if layout == "units":
        coords = {"i": ("i", lon[:, 0].data, {"units": "degreeE"}), "j": ("j", lat[0].data, {"units": "degree_N"})}
        return xarray.DataArray(plain.data, coords, ("i", "j"))
    if layout == "nominal axes":
        coords = {"i": ("i", np.linspace(0, 9, 180), east), "j": ("j", np.linspace(0, 9, 90), north)}
        coords |= {"λ": (("i", "j"), lon.data, east), "φ": (("i", "j"), lat.data, north)}
        return xarray.DataArray(plain.data, coords, ("i", "j"))
    if layout == "time and labels":
        coords = {"XLONG": (("Time", "i", "j"), lon.data[None]), "XLAT": (("Time", "i", "j"), lat.data[None])}
        coords |= {"Time": [np.datetime64("2020-01-01")], "model": "WRF"}
        return xarray.DataArray(plain.data[None], coords, ("Time", "i", "j"), attrs={"notes": [None, {}], "id": 2**40})
    pole = xarray.DataArray(0, attrs={"grid_north_pole_latitude": 40, "grid_north_pole_longitude": -170})
    return plain.assign_coords(pole=pole).assign_attrs(grid_mapping="pole", valid_range=[0, 1])


@pytest.mark.parametrize("layout", ["units", "nominal axes", "time and labels", "stale attributes"])
def test_data_array_coordinates_are_resolved_as_in_files(layout):
    assert monge.distance("sphere", build_field(), build_data_array(layout), spacing=0.1) == 0


def test_data_array_time_dimension_may_have_any_name():
    dates = xarray.DataArray(np.array(["2020-01", "2020-02"], "M8[ns]"), dims="date")
    series = xarray.concat([0 * build_field() + 1, build_field()], dates)
    assert monge.transport("sphere", build_field(), series, target_time=1, **COARSE).wasserstein < 1e-9


def test_data_array_without_coordinates_is_rejected():
    with pytest.raises(ValueError, match="units to degrees_north") as caught:
        monge.transport("sphere", target=build_field().rename(latitude="j", longitude="i"), **COARSE)
    assert ".values" not in str(caught.value)


def test_missing_data_warns_at_the_callers_line():
    with pytest.warns(monge.StageWarning) as caught:
        monge.transport("sphere", target=build_field().where(build_field().latitude < 70), target_floor=0.5, **COARSE)
    assert any("no data" in str(warning.message) for warning in caught)
    assert caught[0].filename == __file__


@pytest.mark.parametrize("kind", ["pair", "pyvista", "grid", "trimesh", "meshio"])
def test_move_preserves_the_mesh_type(kind):
    vertices, faces = build_square()
    ramp = 1 + vertices[:, 0]
    poly = pyvista.PolyData.from_regular_faces(vertices, faces)
    poly["ramp"] = ramp
    on_faces = {"ramp": ramp[faces].mean(axis=1)}
    mesh, points = {
        "pair": ((vertices, faces), lambda m: m[0]),
        "pyvista": (poly, lambda m: m.points),
        "grid": (poly.cast_to_unstructured_grid(), lambda m: m.points),
        "trimesh": (trimesh.Trimesh(vertices, faces, process=False, face_attributes=on_faces), lambda m: m.vertices),
        "meshio": (meshio.Mesh(vertices, [("triangle", faces)], {"ramp": ramp}), lambda m: m.points),
    }[kind]
    t = monge.transport(mesh, target=ramp if kind == "pair" else "field:ramp", spacing=1 / 64)
    moved = t.move(mesh)
    assert type(moved) is type(mesh)
    assert_allclose(points(moved), map_ramp(build_square()[0]), atol=2e-3)
    assert_array_equal(points(mesh), build_square()[0])
    if kind in ("pyvista", "grid", "meshio"):
        assert_array_equal(moved.point_data["ramp"], ramp)
        optimized = t.move(mesh, settle=True, resample=True)
        assert_allclose(optimized.point_data["ramp"], 1 + points(optimized)[:, 0], atol=1e-6)


def test_move_keeps_an_interface_unless_settle_is_false(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("MONGE_CACHE", str(tmp_path))
    points, faces = build_square()
    material = (points[faces, 0].mean(axis=1) > 0.5).astype(np.int32)
    mesh = meshio.Mesh(points, [("triangle", faces)], cell_data={"material": [material]})
    on_interface = points[:, 0] == 0.5
    t = monge.transport(mesh, target="1 + x", spacing=1 / 64)
    for _ in range(2):  # the second iteration reads the cache
        assert_allclose(t.move(mesh).points[on_interface, 0], 0.5, atol=1e-12)
        assert_allclose(t.move(mesh, interfaces="none").points, map_ramp(points), atol=2e-3)
        with pytest.warns(UserWarning, match="omit --settle=false"):
            assert_allclose(t.move(mesh, settle=False).points, map_ramp(points), atol=2e-3)


def test_a_named_mesh_returns_arrays_and_writes_a_file(north, tmp_path):
    vertices, faces = north.move("cubed:3", output=tmp_path / "moved.vtp")
    assert faces.shape == (54, 4)
    assert_allclose(pyvista.read(tmp_path / "moved.vtp").points, vertices)


def test_distances_between_specs_arrays_and_functions():
    ramp = np.tile(1 + (np.arange(64) + 0.5) / 64, (64, 1))
    one = monge.distance("rectangle", "uniform", "1 + x")
    assert isinstance(one, float) and one == pytest.approx(RAMP_DISTANCE, rel=2e-3)
    exact = RAMP_DISTANCE * np.array([[0, 1, 1], [1, 0, np.sqrt(2)], [1, np.sqrt(2), 0]])
    for last in ("1 + y", lambda p: 1 + p[:, 1]):
        assert_allclose(monge.distance("rectangle", "uniform", ramp, last, spacing=1 / 64), exact, rtol=2e-3)


def test_errors_include_the_stages_message(north):
    with pytest.raises(monge.StageFailed, match="too coarse") as failure:
        monge.transport("sphere", spacing=0.9)
    assert failure.value.status == 2
    with pytest.raises(monge.StageFailed, match="negative"):
        monge.transport("sphere", target=lambda p: p[:, 2], **COARSE)
    with pytest.raises(TypeError, match="spaceing"):
        monge.transport("sphere", spaceing=0.1)
    with pytest.raises(ValueError, match="10242 vertices"):
        monge.transport("sphere", target=np.ones(7))
    with pytest.raises(ValueError, match="flat domain"):
        north(LINE)


def test_an_interrupt_stops_the_solve(monkeypatch):
    started, popen = [], subprocess.Popen

    def interrupted(arguments, **rest):
        started.append(popen(arguments, **rest))
        threading.Timer(0.2, signal.pthread_kill, (threading.main_thread().ident, signal.SIGINT)).start()
        return started[0]

    monkeypatch.setattr(subprocess, "Popen", interrupted)
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        monge.transport("sphere", target="2 + z", nodes=500_000)
    signal.signal(signal.SIGINT, before)
    assert started[0].returncode < 0


def test_arrays_are_served_from_the_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("MONGE_CACHE", str(tmp_path))
    for _ in range(2):
        monge.transport("sphere", target=build_field(), **COARSE)
        assert len(list(tmp_path.glob("*.monge-entry"))) == 4


def test_notebook_representation_is_png(north):
    assert north._repr_png_().startswith(b"\x89PNG")


@pytest.mark.parametrize("stage", OPTIONS)
def test_every_flag_is_an_option(stage):
    text = subprocess.check_output(["monge", stage, "--help"], text=True)
    listed = {flag.replace("-", "_") for flag in re.findall(r"^  --([\w-]+)", text, flags=re.MULTILINE)}
    assert listed - {"source", "target", "force"} == set(OPTIONS[stage]) - {"definition"}


@pytest.mark.skipif(sys.version_info < (3, 11), reason="needs tomllib")
def test_wheel_and_package_metadata_match():
    import tomllib

    package, wheel = (tomllib.loads((Path(__file__).parents[n] / "pyproject.toml").read_text()) for n in (1, 3))
    assert package["project"] == wheel["project"]


def test_a_plan_moves_points_optimally_and_meshes_by_the_flow():
    options = {"target": "1 + x", "nodes": 2500}
    solved = monge.transport("rectangle", **options, method="sinkhorn", sites=600)
    flow = monge.transport("rectangle", **options, method="flow")
    assert solved.results["sites"] == pytest.approx(600, rel=0.25)
    assert sum(solved.dataset["source_sites"]["mass"].to_pylist()) == pytest.approx(1)
    assert "target_sites" not in solved.dataset.before("solve")
    assert_allclose(solved(LINE), map_ramp(LINE), atol=0.01)  # a quarter of the sites' spacing
    for at in (build_square(8), "samples:50"):
        assert_allclose(solved.move(at)[0], flow.move(at)[0], atol=1e-9)

    mapped = monge.run("map", solved.dataset, at="grid:4x4", time=1)
    assert {"split_fraction", "interpolated_density", "adapted_x"} <= set(mapped.to_pyvista().point_data)
    moved = mapped.to_pyvista(moved=True)
    assert_allclose(moved.points, flow.move("grid:4x4")[0], atol=1e-9)
    assert_array_equal(moved["area_ratio"], mapped["points"]["adapted_area_ratio"])
    assert not [name for name in moved.point_data if name.startswith(("adapted_", "split_"))]


def test_plan_between_vertices_moves_the_center_of_mass():
    vertices, faces = build_square()
    vertices = np.vstack([[0.5, 0.5, 0], vertices, [0.5, 0.5, 0]])  # No face uses the first and last vertices.
    with pytest.warns(monge.StageWarning, match="left out 2 vertices"):
        solved = monge.transport((vertices, faces + 1), "uniform", "1 + x", nodes=2500)
    plan = solved.plan
    assert isinstance(plan, scipy.sparse.csr_array)
    assert plan.shape == (len(vertices), len(vertices))
    assert solved.plan is plan
    source_mass, target_mass = plan.sum(axis=1), plan.sum(axis=0)
    assert source_mass.sum() == pytest.approx(1)
    assert not source_mass[[0, -1]].any()
    assert (target_mass - source_mass) @ vertices[:, 0] == pytest.approx(5 / 9 - 1 / 2, rel=0.02)


def test_only_plan_needs_scipy():
    script = "import sys; sys.modules['scipy'] = None; import monge; monge.transport('rectangle', nodes=900).plan"
    result = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
    assert result.stderr.endswith("ImportError: Transport.plan needs SciPy; run pip install scipy\n")
