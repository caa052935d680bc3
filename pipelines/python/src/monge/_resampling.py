"""Interpolation of fields and labels at points of a surface, with NumPy alone."""

import itertools
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._meshes import Floats, Integers

BATCH_SIZE = 50_000  # queries at a time, which bounds the memory for their candidates
BLOCK_OFFSETS = np.array(list(itertools.product((0, 1), repeat=3)))
CELL_KEY_FACTORS = np.array([1 << 42, 1 << 21, 1])
MAX_STRETCH = 3  # the image of an edge that grows more skips vertices, which interpolation at its ends would miss
MAX_SEAM_WIDTH = 1.5  # in grid steps; a grid whose ends are closer than this is periodic


class Weights(NamedTuple):
    """A sparse matrix: entry rows[k] of a result takes entry columns[k] of the input with the weight values[k]."""

    rows: Integers
    columns: Integers
    values: Floats

    def select_entries(self, is_selected: NDArray[np.bool_]) -> "Weights":
        return Weights(self.rows[is_selected], self.columns[is_selected], self.values[is_selected])


def concatenate_weights(parts: list[Weights]) -> Weights:
    return Weights(*(np.concatenate(arrays) for arrays in zip(*parts, strict=True)))


def resample_values(values: NDArray[Any], weights: Weights) -> NDArray[Any]:
    """Return each row's weighted mean of real values, or its label with the largest total weight.

    A row without weights gets NaN, or keeps its label. So does one with NaN in over half of its weight.
    """
    if values.dtype.kind not in "fc":
        labels, codes = np.unique(values, return_inverse=True)
        pairs, pair_indices = np.unique(weights.rows * len(labels) + codes[weights.columns], return_inverse=True)
        winners = pairs[_find_minima(pairs // len(labels), -np.bincount(pair_indices, weights.values))]
        result = values.copy()
        result[winners // len(labels)] = labels[winners % len(labels)]
        return result
    known = weights.select_entries(~np.isnan(values[weights.columns]))
    total_weights, known_weights = (np.bincount(w.rows, w.values, len(values)) for w in (weights, known))
    sums = np.zeros(len(values), np.result_type(values, float))
    np.add.at(sums, known.rows, known.values * values[known.columns])
    return (sums / np.where(known_weights > total_weights / 2, known_weights, np.nan)).astype(values.dtype)


def triangulate_grid(points: Floats, shape: tuple[int, ...]) -> Integers:
    """Return triangles between the points of a grid, or of each tile along its leading axes, with seams closed."""
    sizes = [size for size in shape if size > 1]
    if len(sizes) < 2:
        return np.empty((0, 3), np.int64)
    indices = np.arange(len(points)).reshape(-1, *sizes[-2:])
    for axis in (1, 2):
        first, second, last = (indices.take([index], axis) for index in (0, 1, -1))
        step, gap = (np.nansum(np.linalg.norm(points[end] - points[first], axis=-1)) for end in (second, last))
        if gap < MAX_SEAM_WIDTH * step:
            indices = np.concatenate([indices, first], axis)
    a, b, c, d = indices[:, :-1, :-1], indices[:, :-1, 1:], indices[:, 1:, 1:], indices[:, 1:, :-1]
    return np.stack([a, b, c, a, c, d], axis=-1).reshape(-1, 3)


def compute_interpolation_weights(points: Floats, triangles: Integers, queries: Floats) -> Weights:
    """Return barycentric weights in the closest triangle at each query's nearest point, or else that point's alone.

    A query that is further from every point than the longest edge gets no weights.
    """
    used = np.unique(triangles) if len(triangles) else np.arange(len(points))
    max_distance = _compute_edge_lengths(points, triangles).max(initial=0) or np.inf
    triangles = np.vstack([triangles, np.repeat(used[:, None], 3, axis=1)])  # so that every point has a triangle
    corner_order = np.argsort(triangles.ravel())
    sorted_corners = triangles.ravel()[corner_order]
    parts = []
    for start in range(0, len(queries), BATCH_SIZE):
        batch = queries[start : start + BATCH_SIZE]
        nearest = _find_nearest(points[used], batch, max_distance)
        rows, positions = _find_matches(sorted_corners, np.where(nearest < 0, -1, used[nearest]))
        candidates = triangles[corner_order[positions] // 3]
        weights = _compute_barycentric(points[candidates], batch[rows])
        offsets = np.einsum("ij,ijk->ik", weights, points[candidates]) - batch[rows]
        best = _find_minima(rows, np.linalg.norm(offsets, axis=1))
        parts.append(Weights(np.repeat(start + rows[best], 3), candidates[best].ravel(), weights[best].ravel()))
    return concatenate_weights(parts)


def find_stretched_vertices(points: Floats, triangles: Integers, images: Floats) -> NDArray[np.bool_]:
    """Flag the corners of the triangles that a map to images stretches by over MAX_STRETCH, as at a discontinuity."""
    before, after = (_compute_edge_lengths(positions, triangles).max(axis=1) for positions in (points, images))
    return np.isin(np.arange(len(points)), triangles[after > MAX_STRETCH * before])


def _compute_edge_lengths(points: Floats, triangles: Integers) -> Floats:
    return np.linalg.norm(points[triangles] - points[np.roll(triangles, 1, axis=1)], axis=2)


def _compute_barycentric(corners: Floats, queries: Floats) -> Floats:
    """Return the coordinates of each query's projection, clamped to its triangle, and equal if that has no area."""
    a, b, c = np.moveaxis(corners - queries[:, None], 1, 0)
    normals = np.cross(b - a, c - a)
    areas = np.column_stack([np.einsum("ij,ij->i", np.cross(p, q), normals) for p, q in ((b, c), (c, a), (a, b))])
    areas = areas.clip(min=0)
    totals = areas.sum(axis=1, keepdims=True)
    return np.divide(areas, totals, out=np.full(areas.shape, 1 / 3), where=totals > 0)


def _find_nearest(points: Floats, queries: Floats, max_distance: float) -> Integers:
    """Return each query's nearest point, or -1, from a spatial hash whose cell size doubles until it is found."""
    nearest = np.full(len(queries), -1)
    pending = np.flatnonzero(np.isfinite(queries).all(axis=1))
    origin = points.min(axis=0)
    cell_size = min(np.ptp(points, axis=0).max() / np.sqrt(len(points)) or 1, max_distance)
    while len(pending) and cell_size / 4 < max_distance:
        keys = np.floor((points - origin) / cell_size).astype(np.int64) @ CELL_KEY_FACTORS
        order = np.argsort(keys)
        # A block of 2 x 2 x 2 cells contains the ball of radius cell_size / 2 around its query.
        blocks = np.floor((queries[pending] - origin) / cell_size - 0.5).astype(np.int64)[:, None] + BLOCK_OFFSETS
        cell_indices, positions = _find_matches(keys[order], (blocks @ CELL_KEY_FACTORS).ravel())
        rows, candidates = pending[cell_indices // len(BLOCK_OFFSETS)], order[positions]
        distances = np.linalg.norm(points[candidates] - queries[rows], axis=1)
        best = _find_minima(rows, distances)
        best = best[distances[best] <= cell_size / 2]
        nearest[rows[best]] = candidates[best]
        pending = pending[nearest[pending] < 0]
        cell_size *= 2
    return nearest


def _find_matches(sorted_keys: Integers, keys: Integers) -> tuple[Integers, Integers]:
    """Return all pairs (i, j) with keys[i] equal to sorted_keys[j], in ascending order of i."""
    starts = np.searchsorted(sorted_keys, keys)
    counts = np.searchsorted(sorted_keys, keys, side="right") - starts
    indices = np.repeat(np.arange(len(keys)), counts)
    return indices, np.arange(len(indices)) + (starts - np.cumsum(counts) + counts)[indices]


def _find_minima(groups: Integers, scores: NDArray[Any]) -> Integers:
    """Return the index of the minimum score in each group. groups must be sorted and not negative."""
    starts = np.flatnonzero(np.diff(groups, prepend=-1))
    minima = np.repeat(np.minimum.reduceat(scores, starts), np.diff(starts, append=len(groups)))
    indices = np.flatnonzero(scores == minima)
    return indices[np.diff(groups[indices], prepend=-1) > 0]
