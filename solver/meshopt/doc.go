// Package meshopt moves the vertices of a surface mesh so that its cell sizes follow a density, while it preserves the
// mesh's connectivity, its features and the quality of its cells. A transport map alone controls only areas, and
// only on a smooth approximation of the mesh.
//
// # Unknowns
//
// The input mesh is the reference surface, and every vertex stays on it. A step has two unknowns per vertex: its
// displacement along two tangents. The vertex then walks that far across the input cells (surface.go).
//
// # Constraints
//
// Features are boundaries, non-manifold edges, creases, interfaces between labels, and the caller's lines. They divide
// the mesh into patches (features.go), and form curves that end at corners (curves.go). These constraints hold exactly:
//
//   - A corner, a vertex in Constraints.Fixed, and a vertex of a frozen cell do not move: both tangents are zero.
//   - Any other vertex of a feature slides along its curve: its second tangent is zero. No vertex crosses a feature.
//   - Periodic vertices share their unknowns (periodic.go).
//   - No cell inverts: the energy of an inverted cell is infinite.
//
// If sliding cuts too much area off a curve, its bends are fixed and the iteration is repeated. damage.go tests any moved mesh
// against the constraints, inversion.go defines an inverted cell, and untangle.go repairs such cells locally.
//
// # Energy
//
// The energy is a sum of squared residuals over the cells (energy.go, residuals.go):
//
//	size      √w·(log(m/m₀) − μ)               m is the cell's area times Target, and m₀ its input area times Source;
//	                                           w is its input area over the mean, and μ the patch's w-weighted mean of log(m/m₀)
//	shear     0.1·(F₁₁ − F₂₂, F₁₂ + F₂₁)/√det F  F is the deformation gradient from the cell's reference shape
//	angle     k·max(log(sin θmin/sin θ), 0)    θ is the angle at a corner; k is from 2 to 9, and θmin is a little above the bound
//	fold      12·max(cos φmax − cos φ, 0)      φ is the angle between the normals of two adjacent cells
//	tilt      12·max(cos ψmax − cos ψ, 0)      ψ is the angle between the normals of the cell and of the reference surface
//
// If Source is nil, m₀ is the same for all cells. A triangle of zero area has instead one residual, which holds it slightly open.
//
// The size term is the objective; μ is subtracted because no mass can leave a patch. The shear term selects, among the meshes
// with the right sizes, one close to the start. Its reference shapes are reset whenever it holds the sizes back, so it does not
// undo a stretch that the target asks for. The other three are penalties that are zero within their limits, so those limits can be
// exceeded slightly. Shear is measured in the reference surface's tangent plane.
//
// # Iteration
//
// Optimize runs the Levenberg–Marquardt method (optimize.go). It starts from Options.InitialGuess, or from half of that
// displacement, if a local repair makes one of them valid (guess.go), and otherwise from the input. From a guess, only the blocks of
// vertices with a large energy, and their neighbors, are free (region.go). Each iteration
//
//  1. assembles the damped normal equations (JᵀJ + D)·δ = −Jᵀr, where D penalizes changes of edge vectors (equations.go);
//  2. solves them approximately by conjugate gradients, with a multilevel preconditioner (preconditioner.go);
//  3. accepts the first of δ, δ/2, δ/4 and δ/8 that lowers the energy, or else rejects the step;
//  4. lowers the damping if the quadratic model predicted the decrease well, and raises it if the step was shortened
//     or rejected.
//
// When the energy stagnates (see maxSlowSteps), the angle penalty's weight is raised on the cells that still violate their
// minimum angle, the shear is reset, and the iteration continues. It ends when it stagnates and neither applies, when the energy is
// negligible, or at maxIterations or maxDamping. Each of these leaves the last accepted mesh. If that violates the default angle
// bounds, Optimize starts again from the input, and finally once more with those bounds as hard constraints. The caller must check
// any other bound.
package meshopt
