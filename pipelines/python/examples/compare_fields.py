"""Draw a displacement, a half-way field in an ocean, and a barycenter, for patches on the globe.

python compare_fields.py fields.png
"""

import sys

import matplotlib.pyplot as plt
import monge
import numpy as np
import xarray

grid = xarray.Dataset(coords={"lat": np.arange(-89, 90, 2), "lon": np.arange(-179, 180, 2)})
ocean = np.hypot(grid.lat + 70, 5 * grid.lon) > 78


def build_patch(lon: float, lat: float) -> xarray.DataArray:
    """Return a Gaussian of width 9 degrees and height 1, on a background of 1e-4."""
    squared_distance = (grid.lat - lat) ** 2 + ((grid.lon - lon) * np.cos(np.radians(lat))) ** 2
    return xarray.DataArray(np.exp(-squared_distance / (2 * 9**2)) + 1e-4)


a, b, c = build_patch(-55, -15), build_patch(55, -5), build_patch(10, 50)
panels = {
    "displacement from a to b": a,
    "half way, with a mask": monge.transport("sphere", a, b, mask=ocean, nodes=10_000).interpolate_density(0.5),
    "barycenter of a, b and c": monge.compute_barycenter("sphere", a, b, c),
}
arrows = monge.transport("sphere", a, b, nodes=10_000).compute_displacement().where(a > 0.2).thin(4)

figure, axes = plt.subplots(1, 3, figsize=(9.6, 3), sharey=True, layout="constrained")
arrows.plot.quiver(ax=axes[0], x="lon", y="lat", u="east", v="north", scale=10, pivot="tail", zorder=2, add_guide=False)
for axis, (title, field), inputs in zip(axes, panels.items(), (a + b, a + b, a + b + c), strict=True):
    field.plot.pcolormesh(ax=axis, x="lon", y="lat", cmap="Blues", vmin=0, vmax=1.2, add_colorbar=False)
    axis.contour(grid.lon, grid.lat, inputs, levels=[0.2], colors="gray", linewidths=0.8)
    axis.set(title=title, xlim=(-90, 90), ylim=(-60, 80), facecolor="tan")
    axis.label_outer()
figure.savefig(sys.argv[1], dpi=90)
