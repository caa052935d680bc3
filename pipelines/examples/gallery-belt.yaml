# Pictures of a sphere's mesh that gathers on a wavy belt.
geometry: sphere
grid: {nodes: 25000}
densities:
  target: 1 + 5*exp(-14*(z - 0.4*sin(3*phi)*(x^2 + y^2)^1.5)^2)
map: {at: 'icosphere:4'}
export:
  - {kind: picture, show: 'target,potential,moved', from: [1, 0.2, 0.35], size: [780, 305], output: globes.png}
  - {kind: picture, show: 'potential,moved', size: [760, 250], output: maps.png}
