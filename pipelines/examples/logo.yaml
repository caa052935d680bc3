# A mirror draws a white logo on black, on a building fifty metres away.
# The design takes the mirror for a point: on a near wall its size would shift the thin strokes.
# Lengths are in millimetres, and the lamp is at the origin.
geometry:
  shape: optics
  aperture-axis: [0, 0, 1]
  aperture-angle: 25
  screen-center: [0, 40000, -30000]
  screen-size: [20000, 20000]
  screen-up: [0, 0, 1]
densities:
  source: z # a flat emitter, by Lambert's law
  target: logo.png
export: {kind: reflector, distance: 40, thickness: 3, output: logo-mirror.stl}
trace: {mesh: logo-mirror.stl, target: logo.png, output: logo-traced.png}
