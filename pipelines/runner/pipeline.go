// Package runner runs a pipeline from a YAML file: the stages and their options
// under their command-line names, external commands, and sweeps.
//
// Paths are relative to the file. Only a stage knows whether a value is a path
// or an expression, so Load and Run change to the file's directory while they work.
// Nothing else in the process may depend on the working directory meanwhile.
package runner

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"monge/formats/gzipfile"
	"monge/formats/yamltree"
	"monge/stages"
	"monge/stages/barycenter"
	"monge/stages/densities"
	"monge/stages/distance"
	"monge/stages/export"
	"monge/stages/geometry"
	"monge/stages/grid"
	"monge/stages/mapping"
	"monge/stages/solve"
	"monge/stages/trace"
)

// Stages are monge's stages, in pipeline order.
var Stages = []stages.Stage{
	geometry.Stage,
	grid.Stage,
	densities.Stage,
	solve.Stage,
	mapping.Stage,
	export.Stage,
}

// allStages are the stages that a file may name.
var allStages = append(slices.Insert(slices.Clone(Stages), len(Stages)-1, barycenter.Stage), trace.Stage(io.Discard), distance.Stage(io.Discard))

// reportStages declare the stages that print a report, for a given writer.
var reportStages = map[string]func(io.Writer) stages.Stage{"trace": trace.Stage, "distance": distance.Stage}

// A Pipeline is a validated file, ready to run.
type Pipeline struct {
	path    string // as the user gave it
	steps   []step
	sweep   []axis
	summary setting
	force   setting
	cases   []pipelineCase
}

// ForceOverride is the override for [Load] that allows outputs to replace inputs, as monge run --force does.
const ForceOverride = forceKey + "=true"

// Load reads the file, applies overrides of the form stage.option=value, and
// validates every case. It writes nothing. Every error matches stages.ErrBadInput.
func Load(path string, overrides ...string) (*Pipeline, error) {
	root, err := readTree(path)
	if err != nil {
		return nil, err
	}
	p := &Pipeline{path: path}
	if err := p.parse(root); err != nil {
		return nil, err
	}
	for _, override := range overrides {
		if err := p.applyOverride(override); err != nil {
			return nil, err
		}
	}
	if err := p.addOmittedSteps(); err != nil {
		return nil, err
	}
	if err := p.applyForce(); err != nil {
		return nil, err
	}
	if err := p.expandCases(); err != nil {
		return nil, err
	}
	if err := p.runInDirectory(p.validate); err != nil {
		return nil, err
	}
	return p, nil
}

func readTree(path string) (yamltree.Node, error) {
	file, err := os.Open(path)
	var root yamltree.Node
	if err == nil {
		root, err = yamltree.Read(gzipfile.NewReader(file))
		_ = file.Close() // it was only read
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return root, stages.BadInput("cannot read %s: %w; give a pipeline's YAML file", path, pathErr.Err)
	} else if errors.Is(err, yamltree.ErrEncoding) {
		return root, stages.BadInput("%s, %w", path, err)
	} else if err != nil {
		return root, stages.BadInput(`%s, %w; indent with spaces, and quote a value that holds ": " or starts with a symbol`, path, err)
	}
	return root, nil
}

func (p *Pipeline) runInDirectory(work func() error) (err error) {
	directory := filepath.Dir(p.path)
	if directory == "." {
		return work()
	}
	original, err := os.Getwd()
	if err != nil {
		return err
	}
	if err := os.Chdir(directory); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.Chdir(original)) }()
	return work()
}

// resolvePath converts a path relative to the pipeline file into one relative to the caller's working directory.
func (p *Pipeline) resolvePath(path string) string {
	if filepath.IsAbs(path) {
		return path
	}
	return filepath.Join(filepath.Dir(p.path), path)
}

// A location is the origin of a setting: a line of the file, or an override.
type location string

func (p *Pipeline) locate(n yamltree.Node) location {
	return location(fmt.Sprintf("%s, line %d", p.path, n.Line))
}

func (at location) errorf(format string, args ...any) error {
	return stages.BadInput("%s: %w", at, fmt.Errorf(format, args...))
}

func (at location) rejectUnknownName(kind, word string, names []string) error {
	return at.errorf("%w", stages.RejectUnknownName(kind, word, names))
}
