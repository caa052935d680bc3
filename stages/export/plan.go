package export

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"monge/formats/table"
	"monge/solver/parallel"
	"monge/solver/plan"
	"monge/solver/solution"
	"monge/solver/transport"
	"monge/stages"
	"monge/stages/internal/model"
)

// buildPlan returns the optimal plan between the rows of the table vertices. The solution's own sites or nodes are other
// points, so it solves the same problem between the vertices' masses.
func buildPlan(ctx context.Context, in *model.Model, _ Options) (*content, error) {
	s, err := in.Solution()
	switch {
	case err != nil:
		return nil, err
	case !s.IsDistance:
		return nil, fmt.Errorf("a plan requires a distance cost; the dataset's cost is %q, so export table for its map", s.Choice.Name)
	case s.GetSummary().Method == solution.FlowMethod:
		return nil, errors.New("the flow is not optimal, so it has no plan; solve without --method flow")
	}
	vertices, err := in.SampleAtVertices(ctx, s.Problem)
	if err != nil {
		return nil, err
	}
	space, err := s.Input.NewMetric(ctx, vertices)
	if err != nil {
		return nil, err
	}
	observe := func(step transport.Step) { stages.ReportProgress(ctx, "writing plan", step.Progress) }
	transfers, err := plan.SolveBetweenSamples(ctx, space, vertices, s.Unbalanced.Length, transport.Settings{Observe: observe})
	if err != nil {
		return nil, err
	}
	slices.SortFunc(transfers, func(a, b plan.Transfer) int { return cmp.Or(cmp.Compare(a.From, b.From), cmp.Compare(a.To, b.To)) })
	total := cmp.Or(math.Sqrt(s.Unbalanced.Masses[0]*s.Unbalanced.Masses[1]), 1)
	t := table.New()
	t.SetInts("source_index", parallel.Map(len(transfers), func(i int) int32 { return transfers[i].From }))
	t.SetInts("target_index", parallel.Map(len(transfers), func(i int) int32 { return transfers[i].To }))
	t.SetFloats("mass", parallel.Map(len(transfers), func(i int) float64 { return total * transfers[i].Mass }))
	return &content{table: t}, nil
}
