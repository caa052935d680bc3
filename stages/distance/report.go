package distance

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"unicode"
)

// A Report holds the pairwise distances between the densities, in the surface's units. For two densities it is Matrix[0][1].
type Report struct {
	Names   []string    `json:"names"` // the SPECs with base names for paths, or source and target
	Matrix  [][]float64 `json:"matrix"`
	Errors  [][]float64 `json:"errors"`  // absolute estimates
	Methods [][]string  `json:"methods"` // newton, sinkhorn or identical
	// TransportedMasses is nil unless the distances are unbalanced.
	TransportedMasses [][]float64 `json:"transported_masses,omitempty"`
}

// A pairReport is the report on two densities.
type pairReport struct {
	Wasserstein float64 `json:"wasserstein"`
	Error       float64 `json:"error"`
	Method      string  `json:"method"`
}

// An unbalancedReport is the report on two densities that keep their masses.
type unbalancedReport struct {
	Distance        float64 `json:"unbalanced_distance"`
	TransportedMass float64 `json:"transported_mass"`
	Error           float64 `json:"error"`
	Method          string  `json:"method"`
}

func (u unbalancedReport) String() string {
	return fmt.Sprintf("unbalanced_distance  %.6g\ntransported_mass     %.6g\nerror                %.2g\nmethod               %s\n", u.Distance, u.TransportedMass, u.Error, u.Method)
}

func (r *Report) write(w io.Writer, asJSON bool) error {
	var report fmt.Stringer = r
	if len(r.Names) == 2 && r.TransportedMasses != nil {
		report = unbalancedReport{r.Matrix[0][1], r.TransportedMasses[0][1], r.Errors[0][1], r.Methods[0][1]}
	} else if len(r.Names) == 2 {
		report = pairReport{r.Matrix[0][1], r.Errors[0][1], r.Methods[0][1]}
	}
	if !asJSON {
		_, err := io.WriteString(w, report.String())
		return err
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(report)
}

func (p pairReport) String() string {
	return fmt.Sprintf("wasserstein  %.6g\nerror        %.2g\nmethod       %s\n", p.Wasserstein, p.Error, p.Method)
}

// String formats the matrix with each name after its row, since a formula or a path may be long.
func (r *Report) String() string {
	var text strings.Builder
	lines := []string{""}
	var maxError float64
	var methods []string
	for i, name := range r.Names {
		lines[0] += fmt.Sprintf("\t%d", i+1)
		line := strconv.Itoa(i + 1)
		for _, value := range r.Matrix[i] {
			line += fmt.Sprintf("\t%.4g", value)
		}
		if strings.ContainsFunc(name, func(c rune) bool { return !unicode.IsGraphic(c) || c == unicode.ReplacementChar }) {
			name = strconv.Quote(name)
		}
		lines = append(lines, line+"\t"+name)
		maxError, methods = max(maxError, slices.Max(r.Errors[i])), append(methods, r.Methods[i][:i]...)
	}
	aligned := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	_, _ = io.WriteString(aligned, strings.Join(lines, "\n")+"\n") // a Builder never fails
	_ = aligned.Flush()
	slices.Sort(methods)
	return fmt.Sprintf("%s\nlargest error  %.2g\nmethods        %s\n", &text, maxError, strings.Join(slices.Compact(methods), ", "))
}
