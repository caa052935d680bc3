# A mirror throws a picture on a wall fifty metres away.
# Lengths are in millimetres, and the lamp is at the origin.
geometry:
  shape: optics
  aperture-axis: [0, 0, 1]
  aperture-angle: 25
  screen-center: [0, 40000, -30000]
  screen-size: [20000, 20000]
  screen-up: [0, 0, 1]
grid: {nodes: 100000} # quicker than the default, which resolves finer detail
densities:
  source: z # a flat emitter, by Lambert's law
  target: landscape.png
export: {kind: reflector, distance: 40, thickness: 3, output: picture-mirror.stl}
trace: {mesh: picture-mirror.stl, target: landscape.png, output: picture-traced.png}
