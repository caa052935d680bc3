package export

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"monge/formats/atomicfile"
	"monge/formats/mesh"
	"monge/formats/vtk"
	"monge/stages"
	"monge/stages/internal/mapper"
	"monge/stages/internal/meshtable"
	"monge/stages/internal/model"
	"monge/stages/internal/optic"
)

const defaultFrames = 21

var frameName = regexp.MustCompile(`^frame_\d{4}\.vtp$`)

// listEndpointColumns returns the columns of the map that are not valid at other times.
func listEndpointColumns(mapped *model.MappedPoints) []string {
	always := []string{"to_x", "to_y", "to_z", "distance", "area_ratio", "source", "target", "to_source", "to_target"}
	return slices.Concat(always, mapped.Angles, mapped.OptionalColumns)
}

// listSeriesPaths returns the .pvd files of an animation: that of the moving points, and that of the density on the unmoved ones.
func listSeriesPaths(output string) [2]string {
	extension := filepath.Ext(output)
	return [2]string{output, strings.TrimSuffix(output, extension) + "_density" + extension}
}

// getFramesDirectory returns the directory for the frames of the series at output.
func getFramesDirectory(output string) string {
	return strings.TrimSuffix(output, filepath.Ext(output)) + "_frames"
}

// listFrames returns the names of the frames in a directory, all of which a new animation replaces or removes.
func listFrames(directory string) (names []string) {
	entries, _ := os.ReadDir(directory) // writing the directory reports the error
	for _, entry := range entries {
		if frameName.MatchString(entry.Name()) {
			names = append(names, entry.Name())
		}
	}
	return names
}

// saveAnimation writes two ParaView series, with one mesh in memory at a time.
func saveAnimation(ctx context.Context, in *model.Model, o Options) error {
	start, _, err := loadMappedMesh(in, transportImages)
	if err != nil {
		return err
	}
	if e, optical := optic.FindElement(in); optical {
		return stages.BadInput("an animation requires a distance cost; the dataset's cost is %q, so export %s, picture or report instead", e.Cost, e.Kind)
	}
	interpolator, err := mapper.NewInterpolator(in, start.mapped, start.mesh.Vertices)
	if err != nil {
		return err
	}

	count := cmp.Or(o.Frames, defaultFrames)
	densities := make([][]float64, count) // the first series computes them, and the second reuses them
	var mapErr error                      // kept apart, so that it is not reported as a file error
	paths := listSeriesPaths(o.Output)
	movingFrames, movingList := newSeriesOutputs(paths[0], count, func(w io.Writer, index int, time float64) error {
		stages.ReportProgress(ctx, "writing animation", float64(index)/float64(count))
		var frame mapper.Frame
		if frame, mapErr = interpolator.At(ctx, time); mapErr != nil {
			return mapErr
		}
		if densities[index], mapErr = interpolator.InterpolateDensity(ctx, time); mapErr != nil {
			return mapErr
		}
		return writeMovingFrame(w, start, frame, densities[index])
	})
	unmovedFrames, unmovedList := newSeriesOutputs(paths[1], count, func(w io.Writer, index int, _ float64) error {
		unmoved := mesh.Mesh{Vertices: start.mesh.Vertices, Corners: start.mesh.Corners, FaceStarts: start.mesh.FaceStarts}
		unmoved.Arrays = []mesh.Array{{Name: "interpolated_density", Values: densities[index]}}
		return cmp.Or(ctx.Err(), vtk.WriteVTP(w, &unmoved))
	})
	// A .pvd file is committed only after its frames.
	err = atomicfile.WriteAll(movingFrames, unmovedFrames, movingList, unmovedList)
	if err = cmp.Or(mapErr, err); err != nil {
		return err
	}
	stages.ReportProgress(ctx, "writing animation", 1)
	stages.Warn(ctx, start.describeLosses(".vtp", false)...)
	return nil
}

// newSeriesOutputs returns the directory of count frames at even times from 0 to 1, and the .pvd file at output that lists them.
func newSeriesOutputs(output string, count int, writeFrame func(w io.Writer, index int, time float64) error) (frames, list atomicfile.Output) {
	directory := getFramesDirectory(output)
	series, files := make([]vtk.Frame, count), map[string]func(io.Writer) error{}
	for i := range series {
		name, time := fmt.Sprintf("frame_%04d.vtp", i), float64(i)/float64(count-1)
		series[i] = vtk.Frame{Time: time, File: path.Join(filepath.Base(directory), name)}
		files[name] = func(w io.Writer) error { return writeFrame(w, i, time) }
	}
	stale := slices.DeleteFunc(listFrames(directory), func(name string) bool { return files[name] != nil })
	list = atomicfile.NewFileOutput(output, func(w io.Writer) error { return vtk.WritePVD(w, series) })
	return atomicfile.NewDirectoryOutput(directory, files, stale), list
}

// writeMovingFrame keeps the faces and the input's arrays, and replaces those of the map.
func writeMovingFrame(w io.Writer, start *content, frame mapper.Frame, interpolatedDensity []float64) error {
	m := *start.mesh
	m.Vertices = frame.Points
	m.Arrays = omitArrays(m.Arrays, listEndpointColumns(start.mapped)...)
	meshtable.RecomputeNormals(start.mesh, &m)
	meshtable.UpdateDerivedArrays(start.mesh, &m)
	if m.Structure != nil { // the collection has each frame's time
		m.Structure = new(*m.Structure)
		m.Structure.FieldData = slices.DeleteFunc(slices.Clone(m.Structure.FieldData), func(f mesh.GlobalField) bool { return f.Name == "TimeValue" })
	}
	for _, a := range []mesh.Array{
		{Name: "density", Values: frame.Density}, {Name: "area_ratio", Values: frame.AreaRatio}, {Name: "interpolated_density", Values: interpolatedDensity},
	} {
		meshtable.RenameArray(&m, a.Name, a.Name+"_input")
		m.Arrays = append(m.Arrays, a)
	}
	meshtable.RenameArray(&m, "displacement", "displacement_input")
	return vtk.WriteVTP(w, &m, vtk.Vector{Name: "displacement", Values: subtractPoints(frame.Points, start.mesh.Vertices)})
}
