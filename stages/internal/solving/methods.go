package solving

import (
	"cmp"
	"slices"

	"monge/solver/method"
	"monge/solver/transport"
)

// methods has a row for each value of --method. A constructor may fill in the defaults of its own options.
var methods = []struct {
	name  string
	build func(j *job) transport.Method
}{
	{"auto", buildAuto},
	{"newton", func(j *job) transport.Method { return j.buildNewton() }},
	{"jacobi", buildJacobi},
	{"flow", func(*job) transport.Method { return method.Flow{} }},
	{"sinkhorn", func(j *job) transport.Method { return method.Sinkhorn{SiteCount: j.Sites} }},
}

func listMethodNames() (names []string) {
	for _, m := range methods {
		names = append(names, m.name)
	}
	return names
}

func (j *job) buildMethod() transport.Method {
	return methods[slices.Index(listMethodNames(), j.Method)].build(j)
}

var orders = map[string]int{"auto": method.AutoOrder, "2": 2, "4": 4, "6": 6}

func (j *job) buildNewton() method.Newton {
	return method.Newton{Order: orders[j.Order], GetPointValues: j.computePointValues, EstimatesError: true}
}

func buildAuto(j *job) transport.Method {
	if j.needsPlan() {
		return method.Sinkhorn{SiteCount: j.Sites}
	}
	return method.Auto{
		Newton: j.buildNewton(), Fallback: method.Sinkhorn{SiteCount: j.Sites}, Domain: j.describeDomain(),
		IsCertifiable: j.isCertifiable, IsCertified: j.isPreferredToPlan,
	}
}

func buildJacobi(j *job) transport.Method {
	j.Acceleration = cmp.Or(j.Acceleration, new(float64(method.DefaultAcceleration)))
	return method.Jacobi{TimeStep: j.TimeStep, Acceleration: *j.Acceleration}
}

func (j *job) describeDomain() method.Domain {
	return method.Domain{IsFlat: j.grid.Flat(), IsConvex: j.grid.IsConvex(), IsFitted: j.grid.IsScanned()}
}
