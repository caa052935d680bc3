# The unit sphere, as the six sides of a cube seen from its centre.
- x: 1/sqrt(1 + u^2 + v^2)
  y: u/sqrt(1 + u^2 + v^2)
  z: v/sqrt(1 + u^2 + v^2)
  u: [-1, 1]
  v: [-1, 1]
- x: -1/sqrt(1 + u^2 + v^2)
  y: u/sqrt(1 + u^2 + v^2)
  z: v/sqrt(1 + u^2 + v^2)
  u: [-1, 1]
  v: [-1, 1]
- x: v/sqrt(1 + u^2 + v^2)
  y: 1/sqrt(1 + u^2 + v^2)
  z: u/sqrt(1 + u^2 + v^2)
  u: [-1, 1]
  v: [-1, 1]
- x: v/sqrt(1 + u^2 + v^2)
  y: -1/sqrt(1 + u^2 + v^2)
  z: u/sqrt(1 + u^2 + v^2)
  u: [-1, 1]
  v: [-1, 1]
- x: u/sqrt(1 + u^2 + v^2)
  y: v/sqrt(1 + u^2 + v^2)
  z: 1/sqrt(1 + u^2 + v^2)
  u: [-1, 1]
  v: [-1, 1]
- x: u/sqrt(1 + u^2 + v^2)
  y: v/sqrt(1 + u^2 + v^2)
  z: -1/sqrt(1 + u^2 + v^2)
  u: [-1, 1]
  v: [-1, 1]
