package measure

import (
	"cmp"
	"fmt"

	"monge/stages"
	"monge/stages/internal/spec"
)

// Options are those that the distance and barycenter commands share: the cost, and the adjustments of every SPEC.
type Options struct {
	Specs      []string
	Cost, Mask string
	MaskInvert bool
	Unbalanced float64
	// Adjustments applies to each SPEC. Its own Spec is ignored.
	Adjustments spec.Density
}

// CheckSpecs returns the syntax error of a SPEC or of the mask.
func (o Options) CheckSpecs() error {
	for i, text := range o.Specs {
		if err := spec.Check(text); err != nil {
			return fmt.Errorf("SPEC %d %q: %w", i+1, text, err)
		}
	}
	return spec.CheckMask(o.Mask, o.MaskInvert)
}

// ListPaths returns the files that the SPECs and the mask name.
func (o Options) ListPaths() []string {
	return append(spec.ListPaths(o.Specs...), spec.ListPaths(cmp.Or(o.Mask, "uniform"))...)
}

// buildDensities returns each SPEC with the adjustments.
func (o Options) buildDensities() ([]spec.Density, error) {
	var densities []spec.Density
	for _, text := range o.Specs {
		d := o.Adjustments
		d.Spec = text
		if err := stages.Prepare(&d); err != nil {
			return nil, err
		}
		densities = append(densities, d)
	}
	return densities, nil
}
