# A mesh of the sphere gathers on a wavy belt, four times as dense as the rest.
geometry: sphere
grid: {nodes: 25000}
densities:
  target: 1 + 3*exp(-12*(z - 0.35*sin(3*phi)*(x^2 + y^2)^1.5)^2)
export:
  - {kind: moved, output: belt-moved.vtp}
  - {kind: fields, output: belt-fields.vtp}
  - {kind: report, output: belt-report.html}
