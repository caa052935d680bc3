# A picture of a torus's mesh that gathers on a spiral.
geometry: torus
grid: {nodes: 25000}
densities:
  target: exp(sin(3*phi)*(sqrt(x^2 + y^2) - 1.3)/0.65 + cos(3*phi)*z/0.65)
solve: {cost: euclidean}
export: {kind: picture, show: 'potential,moved', size: [680, 300], output: torus.png}
