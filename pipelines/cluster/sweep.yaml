# A bump at the north pole, at three strengths and under two costs: six cases on one grid.
geometry:
  shape: sphere
grid:
  spacing: 0.05
densities:
  target: exp(-4*theta^2)
map:
  at: icosphere:4
sweep:
  densities.target-contrast: [2, 4, 8]
  solve.cost: [geodesic, euclidean]
