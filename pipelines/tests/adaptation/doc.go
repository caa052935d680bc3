// Package adaptation tests that the map stage writes valid meshes, with checks that share no code with the mesh optimizer.
package adaptation
