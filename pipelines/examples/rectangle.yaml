# A round mirror lights a rectangle evenly.
# Lengths are in millimetres, and the lamp is at the origin.
geometry:
  shape: optics
  aperture-axis: [0, 0, 1]
  aperture-angle: 25
  screen-center: [0, 4000, -3000]
  screen-size: [3000, 1500]
  screen-up: [0, 0, 1]
densities:
  source: z # a flat emitter, by Lambert's law
  target: uniform
export: {kind: reflector, distance: 40, thickness: 3, output: rectangle-mirror.stl}
trace: {mesh: rectangle-mirror.stl, target: uniform, output: rectangle-traced.png, ies: rectangle.ies}
