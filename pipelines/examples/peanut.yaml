# The paper's peanut-shaped mirror (example 3), traced.
# It encloses its lamp, so the trace follows the first bounce only.
geometry: sphere
densities:
  source: >
    let a = acos(clamp((z + x)/sqrt(2), -1, 1));
    let b = acos(clamp((z - x)/sqrt(2), -1, 1));
    1 + 4*exp(-4*a^2) + 4*exp(-4*b^2)
solve: {cost: reflector}
map: {at: 'icosphere:6'}
export: {kind: reflector, output: peanut.obj}
trace: {mesh: peanut.obj, output: peanut-traced.png}
