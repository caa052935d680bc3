# A glass lens throws a picture on a screen straight ahead.
# Lengths are in millimetres, and the lamp is at the origin.
geometry:
  shape: optics
  aperture-axis: [0, 0, 1]
  aperture-angle: 25
  screen-center: [0, 0, 5000]
  screen-size: [3000, 3000]
  screen-up: [0, 1, 0]
densities:
  source: z # a flat emitter, by Lambert's law
  target: landscape.png
solve: {cost: refractor, index: 1.5}
export: {kind: lens, distance: 30, thickness: 3, output: lens.stl}
trace: {mesh: lens.stl, target: landscape.png, output: lens-traced.png}
