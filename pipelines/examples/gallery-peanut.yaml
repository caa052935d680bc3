# A picture of the closed mirror that spreads two beams evenly.
geometry: sphere
grid: {nodes: 25000}
densities:
  source: >
    let a = acos(clamp((z + x)/sqrt(2), -1, 1));
    let b = acos(clamp((z - x)/sqrt(2), -1, 1));
    1 + 4*exp(-4*a^2) + 4*exp(-4*b^2)
solve: {cost: reflector}
export: {kind: picture, show: 'source,mirror', from: [0.2, -1, 0.5], size: [720, 400], output: peanut.png}
