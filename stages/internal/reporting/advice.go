package reporting

import (
	"monge/formats/report"
	"monge/formats/warning"
)

// adviceByCode says what to do about the warnings whose messages do not always say so themselves.
// FlowFallback and SinkhornApproximation occur only in datasets that earlier releases stored.
var adviceByCode = map[warning.Code]string{
	warning.MeshRepaired:          "nothing, unless you expected a clean mesh",
	warning.DensityFloor:          "to add less mass, give monge densities a lower --source-floor or --target-floor",
	warning.FlowFallback:          "for the optimal map and its distance, run monge solve again",
	warning.NotCertified:          "use the map as it is if its cost need not be the minimum",
	warning.SinkhornApproximation: "for an accurate map, run monge solve again",
	warning.HighOrderCells:        "check the cells along curved boundaries, or use a second-order mesh",
	warning.LightObstructed:       "move the screen or the target, and check the optic with monge trace",
}

// addWarning appends w to the page, with the advice for its code.
func addWarning(page *report.Page, w warning.Warning) {
	page.Warnings = append(page.Warnings, report.Warning{Warning: w, Advice: adviceByCode[w.Code]})
}
