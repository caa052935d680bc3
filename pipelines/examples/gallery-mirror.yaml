# A picture of the mirror that draws a logo, and of where it sends its mesh.
geometry:
  shape: optics
  aperture-axis: [0, 0, 1]
  aperture-angle: 25
  screen-center: [0, 4000, -3000]
  screen-size: [2000, 2000]
grid: {nodes: 25000}
densities:
  source: z # a flat emitter, by Lambert's law
  target: logo.png
  target-contrast: 10
export: {kind: picture, show: 'target,moved,mirror', distance: 40, size: [810, 320], output: mirror.png}
