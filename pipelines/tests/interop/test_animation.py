"""A ParaView series, as VTK reads it, against the exact displacement interpolation."""

import subprocess

import numpy as np
import pytest
import pyvista
from numpy.testing import assert_allclose, assert_array_equal
from problems import AXIS, MAP_ERROR, run_monge


def read_frames(path):
    series = pyvista.PVDReader(path)
    for time in series.time_values:
        series.set_active_time_value(time)
        yield time, series.read()[0]


def compute_colatitude(points):
    return np.arccos(np.clip(points @ AXIS, -1, 1))


def compute_exact_state(start, time):
    """Return the colatitude reached from the colatitude start at time, and the density there."""
    end = start - time * np.sin(start) / 3
    mass = np.sin(start - np.sin(start) / 3) * (1 - np.cos(start) / 3) / (4 * np.pi)
    return end, mass / (np.sin(end) * (1 - time * np.cos(start) / 3))


@pytest.mark.parametrize("inverse", [False, True])
def test_frames_match_exact_interpolation(solved, export, inverse):
    mapped = run_monge("map", "--at", "icosphere:3", *["--inverse"] * inverse, stdin=solved)
    series = list(read_frames(export(mapped, "animation", "pvd", "--frames", 3)))
    assert [time for time, _ in series] == [0, 0.5, 1]
    source = compute_colatitude(series[-1 if inverse else 0][1].points)
    for time, frame in series:
        assert (frame.n_points, frame.n_cells) == (642, 1280)
        end, density = compute_exact_state(source, 1 - time if inverse else time)
        assert_allclose(compute_colatitude(frame.points), end, atol=2 * MAP_ERROR)
        assert_allclose(frame["density"], density, rtol=0.02)  # a second derivative
        assert_allclose(frame.points - frame["displacement"], series[0][1].points, atol=1e-9)


def test_both_series_have_the_density_at_the_original_positions(solved, tmp_path):
    mapped = run_monge("map", "--at", "icosphere:3", "--time", 0.2, stdin=solved)
    run_monge("export", "animation", "-o", tmp_path / "a.pvd", "--frames", 3, stdin=mapped)
    moving, unmoved = list(read_frames(tmp_path / "a.pvd")), list(read_frames(tmp_path / "a_density.pvd"))
    assert [time for time, _ in unmoved] == [0, 0.5, 1]
    for (time, frame), (_, surface) in zip(moving, unmoved, strict=True):
        assert_allclose(surface.points, moving[0][1].points, atol=1e-9)
        assert_array_equal(surface.faces, frame.faces)
        assert_array_equal(surface["interpolated_density"], frame["interpolated_density"])
        assert "interpolated_density_input" not in frame.point_data
        exact = compute_exact_state(np.linspace(1e-4, np.pi - 1e-4, 1000), time)
        assert_allclose(
            surface["interpolated_density"], np.interp(compute_colatitude(surface.points), *exact), rtol=0.02
        )


def test_the_density_series_does_not_replace_an_input(solved, mapped, tmp_path):
    run_monge("export", "animation", "-o", tmp_path / "a.pvd", "--frames", 2, stdin=mapped)
    frame = tmp_path / "a_density_frames" / "frame_0001.vtp"
    before = frame.read_bytes()
    command = ["monge", "export", "animation", "-o", tmp_path / "a.pvd", "--frames", "3"]
    remapped = run_monge("map", "--at", frame, stdin=solved)
    result = subprocess.run(command, input=remapped, capture_output=True, check=False)
    assert (result.returncode, frame.read_bytes()) == (2, before)


def test_animation_keeps_point_columns_after_input_is_deleted(solved, export, tmp_path):
    path = tmp_path / "towns.csv"
    path.write_text("lon,lat,density\n10,20,7\n-100,-5,8\n")
    mapped = run_monge("map", "--at", path, stdin=solved)
    path.unlink()
    _, last = list(read_frames(export(mapped, "animation", "pvd", "--frames", 2)))[-1]
    assert_allclose(last.points, pyvista.read(export(mapped, "moved", "vtp")).points, atol=1e-12)
    assert_array_equal(last["density_input"], [7, 8])


def test_a_shorter_series_replaces_a_longer(mapped, tmp_path):
    path, frame_directory = tmp_path / "l'été & b.pvd", tmp_path / "l'été & b_frames"
    run_monge("export", "animation", "-o", path, "--frames", 3, stdin=mapped)
    (frame_directory / "notes.txt").write_text("mine")
    run_monge("export", "animation", "-o", path, "--frames", 2, stdin=mapped)
    assert sorted(p.name for p in frame_directory.iterdir()) == ["frame_0000.vtp", "frame_0001.vtp", "notes.txt"]
    assert len(list(read_frames(path))) == 2
    assert len(list((tmp_path / "l'été & b_density_frames").iterdir())) == 2


def test_reflector_cost_is_rejected(grid, tmp_path):
    mirror = run_monge("map", stdin=run_monge("solve", "--cost", "reflector", stdin=run_monge("densities", stdin=grid)))
    command = ["monge", "export", "animation", "-o", tmp_path / "light.pvd"]
    result = subprocess.run(command, input=mirror, capture_output=True, check=False)
    assert (result.returncode, list(tmp_path.iterdir())) == (2, [])
    assert b"an animation requires a distance cost" in result.stderr
