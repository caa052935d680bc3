# A sweep: how the cost of crowding a sphere's north grows with the contrast, on two grids.
geometry: sphere
densities: {target: z}
export: {kind: moved, output: 'sweep/contrast-{densities.target-contrast}-width-{grid.width}.vtp'}
grid: {nodes: 10000}
sweep:
  grid.width: [1.5, 2]
  densities.target-contrast: [2, 4, 8]
summary: sweep/summary.parquet
