package solving

import (
	"errors"

	"monge/stages/internal/costs"
)

// Options select the cost and configure the solver.
type Options struct {
	Cost       string  `name:"cost" value:"COST" help:"the transport cost (default: geodesic; reflector between two regions)"`
	Index      float64 `name:"index" value:"N" range:"(1,10]" help:"for refractor: the refractive index of the glass"`
	Method     string  `name:"method" value:"METHOD" default:"auto" help:"auto is newton where that is certified optimal, and otherwise sinkhorn, whose plan needs no smooth map; flow is smooth but not optimal; jacobi is the paper's slow iteration"`
	Tolerance  float64 `name:"tol" value:"T" range:"(0,1)" help:"stop at this rms relative error in mass (default: 1e-6; for sinkhorn, at most 1e-3 of the mass misplaced; for jacobi, 1e-5 in the residual's spread)"`
	MaxSteps   *int    `name:"max-steps" value:"N" range:"[1,inf)" help:"fail after this many steps on all grids together (default: 500; for sinkhorn, 5000; for jacobi, 200000)"`
	Sigma      float64 `name:"sigma" value:"S" range:"(0,inf)" help:"the weight of moving along the normal; it changes only the discretization error (default: 4, or 16 above a contrast of 10)"`
	Order      string  `name:"order" value:"ORDER" default:"auto" help:"the order of accuracy of Newton's method; auto raises it while the densities are smooth enough to gain from it"`
	Sites      int     `name:"sites" value:"N" range:"[16,inf)" help:"for a plan: about how many sites its finest level has (default: enough for an error of 0.5%)"`
	Unbalanced float64 `name:"unbalanced" value:"L" range:"(0,inf)" help:"keep the total masses, and create or destroy mass where that is cheaper than moving it about 2L"`
	Start      string  `name:"start" file:"true" value:"DATASET" help:"begin from an earlier solution on the same surface, as in a time series"`

	TimeStep     float64  `name:"dt" value:"DT" range:"(0,inf)" help:"for jacobi: the time step (default: the largest that is safe, at each step)"`
	Acceleration *float64 `name:"acceleration" value:"A" range:"[0,inf)" help:"for jacobi: step n has the momentum (n+1)/(n+A); 0 is none (default: 15)"`
}

// Validate rejects flags that do not apply to the selected cost or method.
func (o Options) Validate() error {
	if (o.Cost == "refractor") != (o.Index != 0) {
		return errors.New("--cost refractor and --index go together, as in --cost refractor --index 1.5")
	}
	if o.Start != "" && (o.Method == "jacobi" || o.Method == "flow") {
		return errors.New("--start is for Newton's method and for sinkhorn; omit it or --method")
	}
	if o.Sites != 0 && o.Method != "auto" && o.Method != "sinkhorn" {
		return errors.New("--sites is for the plan of --method auto or sinkhorn; omit it or --method")
	}
	if (o.Order == "4" || o.Order == "6") && o.Method != "auto" && o.Method != "newton" {
		return errors.New("--order 4 and 6 are for Newton's method; omit it or --method")
	}
	if o.Method != "jacobi" && (o.TimeStep != 0 || o.Acceleration != nil) {
		return errors.New("--dt and --acceleration are for --method jacobi; the other methods choose their own steps")
	}
	if a := o.Acceleration; a != nil && *a > 0 && *a < 1 {
		return errors.New("--acceleration must be 0 or at least 1, or the momentum exceeds 1")
	}
	return nil
}

// Choices returns the valid values of --cost, --method and --order.
func (Options) Choices() map[string][]string {
	return map[string][]string{"cost": costs.ListNames(), "method": listMethodNames(), "order": {"auto", "2", "4", "6"}}
}
