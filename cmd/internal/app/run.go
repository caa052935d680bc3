package app

import (
	"context"
	"os"

	"github.com/urfave/cli/v2"

	"monge/pipelines/cache"
	"monge/pipelines/runner"
	"monge/stages"
)

// setOption is the one flag that may be repeated.
var setOption = stages.Option{
	Name: "set", Placeholder: "STAGE.OPTION=VALUE",
	Help: "replace an option of the file, or with no VALUE remove it; may be repeated",
}

func newRunCommand() command {
	return command{
		Info: stages.Info{
			Name:    "run",
			Summary: "run a pipeline from a YAML file",
			Description: "The file's keys are geometry, grid, densities, solve, map, barycenter, export, trace and distance, each with its options under the names of its flags, or with an external command; and sweep, summary and force.\n" +
				"Everything is checked before any work. Paths, also those after --set, are relative to the file. monge demo writes files to start from.",
			Examples: []string{"monge run mirror.yaml --set grid.nodes=20000 --set densities.target=logo.png", "monge run mirror.yaml --dry-run"},
		},
		options: []stages.Option{
			{Name: "file", Placeholder: "FILE", Positional: true, Required: true, File: true, Help: "the pipeline"},
			setOption,
			forceOption,
			{Name: "dry-run", Switch: true, Help: "check the file, and print the equivalent shell commands"},
		},
		run: func(ctx context.Context, p *process, line *cli.Context) error {
			if line.Args().First() == "" {
				return stages.BadInput("FILE is missing: give a pipeline's YAML file; monge demo writes one")
			}
			pipeline, err := loadPipeline(line.Args().First(), line)
			if err != nil {
				return err
			}
			if line.Bool("dry-run") {
				return p.print(pipeline.Script())
			}
			_, err = pipeline.Run(ctx, p.newEnvironment())
			return err
		},
	}
}

// loadPipeline loads a pipeline file with the command line's --set and --force.
func loadPipeline(path string, line *cli.Context) (*runner.Pipeline, error) {
	overrides := line.StringSlice(setOption.Name)
	if line.Bool(forceOption.Name) {
		overrides = append(overrides, runner.ForceOverride)
	}
	return runner.Load(path, overrides...)
}

func (p *process) newEnvironment() runner.Environment {
	return runner.Environment{
		Cache: cache.Open(), Stdout: &p.output, Stderr: os.Stderr, Observer: p.console, Log: p.console.printMessage,
	}
}
