package export

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"monge/formats/gifti"
	"monge/formats/warning"
	"monge/stages/internal/meshtable"
	"monge/stages/internal/model"
)

// buildGIFTI returns the columns that have a value for each vertex of geometry's mesh, since the file will hold no mesh.
func buildGIFTI(in *model.Model, output string) (*content, error) {
	c := &content{intent: gifti.FunctionalIntent}
	switch name := strings.ToLower(output); {
	case strings.HasSuffix(name, ".shape.gii"):
		c.intent = gifti.ShapeIntent
	case strings.HasSuffix(name, ".surf.gii") || strings.HasSuffix(name, ".label.gii"):
		return nil, fmt.Errorf("-o %s: export fields writes values, not a surface or labels; end the name in .func.gii or .shape.gii", output)
	}
	columns, _ := in.InputMeshTables()
	if columns == nil {
		return nil, errors.New("the dataset lacks the table vertices; keep it, or run monge geometry again")
	}
	if hasMappedPoints(in) {
		if mapped, err := in.MappedPoints(); err != nil {
			return nil, err
		} else if mapped.IsInputMesh && mapped.Points.Len() == columns.Len() {
			columns = mapped.Points
		} else {
			c.warnings = append(c.warnings, warning.New(warning.DataOmitted,
				"the mapped points are not the surface's vertices, so the map's columns are left out; run monge map without --at, or use export table"))
		}
	}
	m, err := meshtable.ToMesh(columns, nil)
	if err != nil {
		return nil, err
	} else if len(m.Arrays) == 0 {
		return nil, errors.New("the surface's vertices have no numeric columns but x, y and z; run monge map without --at, or monge barycenter")
	}
	c.mesh, c.omitted = m, meshtable.ListOtherColumns(columns, m)
	var rounded []string
	for _, a := range m.Arrays {
		if i := slices.IndexFunc(a.Values, func(v float64) bool { return math.Abs(v) > math.MaxFloat32 && !math.IsInf(v, 0) }); i >= 0 {
			return nil, fmt.Errorf("%q is %g at vertex %d, which exceeds GIFTI's single precision; write a .vtu", a.Name, a.Values[i], i)
		}
		if a.Integer && slices.ContainsFunc(a.Values, func(v float64) bool { return math.Abs(float64(float32(v))-v) > 0 }) {
			rounded = append(rounded, a.Name)
		}
	}
	if rounded != nil {
		c.warnings = append(c.warnings, warning.New(warning.IntegersRounded, ".gii stores float32, so integers beyond 2^24 are rounded in: %s; a .vtu keeps them", formatNames(rounded)))
	}
	return c, nil
}

func writeGIFTI(w io.Writer, c *content) error { return gifti.WriteValues(w, c.mesh.Arrays, c.intent) }
