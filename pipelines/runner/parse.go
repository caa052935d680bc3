package runner

import (
	"slices"
	"strings"

	"monge/formats/yamltree"
	"monge/stages"
)

const (
	sweepKey   = "sweep"
	summaryKey = "summary"

	maxUses = 1000 // of each last stage
)

func (p *Pipeline) parse(root yamltree.Node) error {
	if root.Kind != yamltree.Mapping || len(root.Items) == 0 {
		return stages.BadInput("%s is not a pipeline; give each stage a line, as in \"geometry: sphere\", or start from monge demo", p.path)
	}
	var sweep yamltree.Node
	for _, n := range root.Items {
		var err error
		switch i := findStageIndex(n.Key); {
		case i >= 0:
			err = p.parseSection(allStages[i], n)
		case n.Key == sweepKey:
			sweep = n
		case n.Key == summaryKey:
			p.summary, err = p.parseSetting(n.Key, n)
		case n.Key == forceKey:
			p.force, err = p.parseSetting(n.Key, n)
		default:
			err = p.locate(n).rejectUnknownName("key", n.Key, append(listStageNames(), sweepKey, summaryKey, forceKey))
		}
		if err != nil {
			return err
		}
	}
	if p.summary.text != "" && len(sweep.Items) == 0 {
		return p.summary.location.errorf("summary is for a sweep; add one, or leave it out")
	}
	return p.parseSweep(sweep)
}

func (p *Pipeline) parseSection(stage stages.Stage, section yamltree.Node) error {
	uses, first := []yamltree.Node{section}, stage.Options()[0]
	isPositional := func(n yamltree.Node) bool {
		return first.Positional && n.Kind == yamltree.Scalar || first.List && isFlatList(n)
	}
	if section.Kind == yamltree.List && stage.Last && !isPositional(section) {
		uses = section.Items
	}
	if len(uses) > maxUses {
		return p.locate(section).errorf("%s is listed %d times, and the limit is %d; sweep over the option that changes", stage.Name, len(uses), maxUses)
	}
	for _, n := range uses {
		s := newStep(stage, p.locate(n))
		items := n.Items
		switch {
		case isPositional(n):
			n.Key = first.Name
			items = []yamltree.Node{n}
		case n.Kind == yamltree.Scalar, n.Kind == yamltree.List:
			return s.location.errorf("%s takes options by name, as in \"%s: {%s: %s}\"", stage.Name, stage.Name, first.Name, first.Placeholder)
		}
		for _, item := range items {
			err := checkKey(stage, item.Key, p.locate(item))
			if err == nil {
				s.settings[item.Key], err = p.parseSetting(item.Key, item)
			}
			if err != nil {
				return err
			}
		}
		p.steps = append(p.steps, s)
	}
	return nil
}

func isFlatList(n yamltree.Node) bool {
	return n.Kind == yamltree.List && !slices.ContainsFunc(n.Items, func(item yamltree.Node) bool { return item.Kind != yamltree.Scalar })
}

func (p *Pipeline) parseSetting(key string, n yamltree.Node) (setting, error) {
	value := setting{text: n.Text, location: p.locate(n)}
	for _, item := range n.Items {
		if n.Kind != yamltree.List || item.Kind != yamltree.Scalar {
			return value, value.location.errorf("%s takes a value or a flat list; quote text that starts with {", key)
		}
		value.items = append(value.items, item.Text)
	}
	if value.items != nil {
		value.text = strings.Join(value.items, ",")
	}
	if strings.TrimSpace(value.text) == "" {
		return value, value.location.errorf("%s is empty; give a value or leave it out", key)
	}
	return value, nil
}

// applyOverride applies stage.option=value in place of the file's value or sweep. An empty value removes the option.
func (p *Pipeline) applyOverride(text string) error {
	at := location("--set " + text)
	name, value, ok := strings.Cut(text, "=")
	if !ok {
		return at.errorf("give STAGE.OPTION=VALUE, as in grid.nodes=20000")
	}
	set := setting{text: value, location: at}
	switch name {
	case summaryKey:
		p.summary = set
		return nil
	case forceKey:
		p.force = set
		return nil
	}
	target, err := p.resolveOptionPath(name, at)
	if err != nil {
		return err
	}
	if value != "" && isListOption(allStages[findStageIndex(target.stage)], target.key) {
		list, err := yamltree.Read(strings.NewReader(value))
		if err != nil || !isFlatList(list) || len(list.Items) == 0 {
			return at.errorf("%s takes a list, as in [uniform, 2 + z]; quote an item that holds a comma", name)
		}
		for _, item := range list.Items {
			set.items = append(set.items, item.Text)
		}
	}
	for _, i := range target.findSteps(p.steps) {
		s := p.steps[i]
		if s.settings[target.key] = set; value == "" {
			delete(s.settings, target.key)
		}
	}
	for i, a := range p.sweep {
		if a.stage != target.stage || a.key != target.key {
			continue
		}
		if a.number != target.number {
			return at.errorf("the sweep varies %s; set it under that name", a.name)
		}
		// A sweep of one value keeps its summary and its placeholders.
		p.sweep[i].values = []setting{set}
	}
	p.sweep = slices.DeleteFunc(p.sweep, func(a axis) bool { return a.values[0].text == "" })
	return nil
}

// addOmittedSteps sorts the steps, and adds the omitted ones before the last. None is added for distance or barycenter,
// which take a dataset from any stage, nor for the export of a barycenter.
func (p *Pipeline) addOmittedSteps() error {
	compareOrder := func(a, b step) int { return findStageIndex(a.stage.Name) - findStageIndex(b.stage.Name) }
	if len(p.steps) == 0 {
		return location(p.path).errorf("there are no stages; start with one such as \"geometry: sphere\"")
	}
	first := slices.MinFunc(p.steps, compareOrder)
	last, standalone := first, []string{"distance", "barycenter"}
	if len(optionPath{stage: "barycenter"}.findSteps(p.steps)) > 0 {
		standalone = append(standalone, "export")
	}
	for _, s := range p.steps {
		if !slices.Contains(standalone, s.stage.Name) && compareOrder(s, last) > 0 {
			last = s
		}
	}
	for _, stage := range allStages[findStageIndex(first.stage.Name):findStageIndex(last.stage.Name)] {
		if !stage.Last && !slices.Contains(standalone, stage.Name) && len(optionPath{stage: stage.Name}.findSteps(p.steps)) == 0 {
			p.steps = append(p.steps, newStep(stage, location(p.path)))
		}
	}
	slices.SortStableFunc(p.steps, compareOrder)
	return nil
}
