"""Serialization of an array as the portable float map (PFM) that the stages read as an image."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from ._meshes import Floats

LUMA_WEIGHTS = np.array([0.299, 0.587, 0.114])  # Rec. 601, as the densities stage uses for a PNG
MAX_MAGNITUDE = 1e20  # single precision spans 1e-38 to 1e38, and must hold the values far below the maximum too


def find_value_scale(gray: Floats) -> float:
    """Return a divisor that brings the values into the range of single precision, or 1 if they need none."""
    magnitude = float(np.abs(gray[np.isfinite(gray)]).max(initial=0)) or 1.0
    return 1.0 if 1 / MAX_MAGNITUDE < magnitude < MAX_MAGNITUDE else magnitude


def write_pfm(path: Path, gray: Floats) -> None:
    """Write values of shape (rows, columns), with the first row at the top and NaN for no data."""
    row_count, column_count = gray.shape
    path.write_bytes(f"Pf\n{column_count} {row_count}\n-1.0\n".encode() + gray[::-1].astype("<f4").tobytes())


def convert_to_gray(image: Floats, adjustments: Mapping[str, Any]) -> Floats:
    """Return the luma times the opacity of a gray, RGB or RGBA image, as the stage needs it for adjustments."""
    luma, opacity = _split_channels(image)
    gamma, is_inverted = adjustments.get("gamma", 1), adjustments.get("invert", False)
    if gamma == 1 and not is_inverted:
        return luma * opacity
    colors = np.atleast_3d(image)[..., :3]
    luma = luma / (colors[np.isfinite(colors)].max(initial=0) or 1)  # the maximum is white
    if (opacity == 1).all() or not gamma > 0:
        return luma
    # A PFM has no opacity, so this returns the values that the stage's gamma and inversion map to the expected ones.
    gray = opacity * luma.clip(min=0) ** gamma
    if is_inverted and not np.allclose(gray, opacity):  # transparent pixels stay empty, unless all others are white
        gray += 1 - opacity
    return gray ** (1 / gamma)


def distribute_gradient(image: Floats, gray_gradient: Floats) -> Floats:
    """Convert a gradient with respect to the unadjusted gray values to one with respect to the image's channels."""
    if image.ndim == 2 or image.shape[2] == 1:
        return gray_gradient.reshape(image.shape)
    luma, opacity = _split_channels(image)
    derivatives = opacity[..., None] * LUMA_WEIGHTS
    if image.shape[2] == 4:
        derivatives = np.dstack([derivatives, luma / np.nanmax(image[..., 3])])
    return np.nan_to_num(derivatives) * gray_gradient.reshape(*luma.shape, 1)


def _split_channels(image: Floats) -> tuple[Floats, Floats]:
    """Return the luma, and the opacity as a fraction of its maximum."""
    pixels = np.atleast_3d(image)
    if pixels.ndim != 3 or pixels.shape[2] not in (1, 3, 4) or not pixels.size:
        raise ValueError(f"an array of shape {image.shape} is not an image; give (rows, columns)")
    luma = pixels[..., 0] if pixels.shape[2] == 1 else pixels[..., :3] @ LUMA_WEIGHTS
    alpha = pixels[..., 3] if pixels.shape[2] == 4 else np.ones(luma.shape)
    return luma, alpha / (np.nanmax(alpha) or 1)
