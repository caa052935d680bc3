package mapper

import (
	"cmp"

	"monge/stages"
)

// Options select the query points, the direction of the map, and mesh optimization.
type Options struct {
	At      string   `name:"at" file:"true" value:"WHERE" help:"a file of points, a mesh, an image, FIELD.nc[:VAR], icosphere:LEVEL, cubed:N, latlon:NxM, grid:NxM, samples:N or surface (default: the surface's own mesh)"`
	Inverse bool     `name:"inverse" help:"map from the target to the source"`
	Time    *float64 `name:"time" value:"T" range:"[0,1]" help:"apply this fraction of the displacement, and add the interpolated density (default: 1)"`

	// Settle is short for a SettleFlag that is true.
	Settle bool
	// SettleFlag is --settle: nil by default, or a pointer to false for the transport map alone.
	SettleFlag  *bool   `name:"settle" help:"keep any mesh's features and angles, in to_x,to_y,to_z; --settle=false gives the transport map alone (default: adapt a mesh that the map would damage)"`
	Interfaces  string  `name:"interfaces" value:"NAME,…" help:"the cell arrays and groups whose borders are features, or none (default: those that plainly label a few regions)"`
	CreaseAngle float64 `name:"crease-angle" value:"DEG" range:"(0,180]" help:"the angle between two cells' normals above which their edge is a crease (default: 40, leaving out scattered ones)"`
	MinAngle    float64 `name:"min-angle" value:"DEG" range:"(0,55]" help:"the minimum angle of a cell (default: 15, or less for a cell that starts near that)"`
}

// Validate makes Settle and SettleFlag agree, and rejects options that conflict.
func (o *Options) Validate() error {
	if o.Settle {
		o.SettleFlag = new(true)
	}
	o.Settle = o.SettleFlag != nil && *o.SettleFlag
	switch {
	case o.isPlain() && o.MinAngle != 0:
		return stages.BadInput("--min-angle %g conflicts with --settle=false; omit one", o.MinAngle)
	case o.Settle && o.getTime() != 1:
		return stages.BadInput("--settle requires the full displacement, not --time %g; omit one", *o.Time)
	}
	return nil
}

func (o *Options) isPlain() bool { return o.SettleFlag != nil && !*o.SettleFlag }

func (o *Options) getTime() float64 { return *cmp.Or(o.Time, new(1.0)) }

// checkApplicable rejects a request to optimize points that cannot be.
func (o *Options) checkApplicable(mp *Mapper, query *QueryPoints) error {
	flag := "--settle"
	if !o.Settle {
		flag = "--min-angle"
	}
	switch {
	case !o.Settle && o.MinAngle == 0:
		return nil
	case !mp.solution.IsDistance:
		return stages.BadInput("%s requires a distance cost; the dataset's cost is %q, so omit the flag", flag, mp.solution.Choice.Name)
	case query.corners == nil || query.corners.Len() == 0:
		return stages.BadInput("%s needs cells, and these points have none; omit the flag, or give --at a mesh", flag)
	}
	return nil
}
