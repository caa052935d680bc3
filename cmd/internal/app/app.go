// Package app is the command line that monge and the stage binaries share.
//
// urfave/cli parses the flags. Three parts are implemented here instead:
//   - Splitting the arguments, as cli reads no flag after the positional argument in "geometry sphere --radius 2",
//     rejects "-o a --output b", and takes --json for the path in "info -i --json".
//   - Help, as cli's does not describe positional arguments and fails on "geometry --help sphere".
//   - Completion, as cli offers no choices after "solve --cost", and runs the command on Tab if the line contains "--".
package app

import (
	"context"
	"slices"
	"strings"

	"github.com/urfave/cli/v2"

	"monge/pipelines/collector"
	"monge/pipelines/runner"
	"monge/stages"
	"monge/stages/barycenter"
	"monge/stages/distance"
	"monge/stages/trace"
)

// Stages are monge's stages, in pipeline order.
var Stages = runner.Stages

// A command is a subcommand of monge: a stage or a tool.
type command struct {
	stages.Info
	options []stages.Option
	// writesDataset is true if its standard output is a dataset for another stage.
	writesDataset bool
	run           func(ctx context.Context, p *process, line *cli.Context) error
}

// Main runs the command in args, which exclude the program's name, and returns the exit status.
func Main(pipeline []stages.Stage, args []string) int {
	if len(args) > 0 && args[0] != completionQuery && !slices.ContainsFunc(args, isHelp) { // tuning would double the run time of these
		collector.Tune()
	}
	return newProcess().main(pipeline, args)
}

func (p *process) main(pipeline []stages.Stage, args []string) int {
	p.output = stdoutWriter{writer: p.stdout, console: p.console}
	var commands []command
	for _, stage := range pipeline {
		commands = append(commands, newStageCommand(stage))
	}
	commands = append(commands, newStageCommand(trace.Stage(&p.output)), newStageCommand(distance.Stage(&p.output)), newStageCommand(barycenter.Stage))
	commands = append(commands, newInfoCommand(), newCacheCommand(), newRunCommand(), newDemoCommand(), newCompletionCommand(), newVersionCommand())
	return p.supervise(func(ctx context.Context) error {
		if len(args) > 0 && args[0] == completionQuery {
			return p.print(formatCompletions(commands, args[1:]))
		}
		return p.dispatch(ctx, commands, rewriteVersionFlag(args))
	})
}

// dispatch runs the command that args name, or prints the requested help.
func (p *process) dispatch(ctx context.Context, commands []command, args []string) error {
	if len(args) == 0 || args[0] == "help" || isHelp(args[0]) {
		if len(args) < 2 || args[1] == "help" || isHelp(args[1]) {
			return p.print(formatOverview(commands))
		}
		args = []string{args[1], "--help"}
	}
	i := slices.IndexFunc(commands, func(c command) bool { return c.Name == args[0] })
	if i < 0 {
		// It may be a misspelled stage, for which downstream stages are waiting.
		p.datasetPending.Store(true)
		return rejectUnknownCommand(commands, args[0])
	}
	c := commands[i]
	p.console.setName("monge " + c.Name)
	split := c.splitArguments(args[1:])
	if slices.ContainsFunc(split.flags, isHelp) {
		return p.print(c.formatHelp())
	}
	p.datasetPending.Store(c.writesDataset && isStandardStream(split.output))
	return c.parse(split, commands, func(line *cli.Context) error { return c.run(ctx, p, line) })
}

func rejectUnknownCommand(commands []command, word string) error {
	if strings.HasPrefix(word, "-") {
		return stages.BadInput("unknown flag %s; flags follow a command, see monge --help", word)
	}
	var names []string
	for _, c := range commands {
		names = append(names, c.Name)
	}
	return stages.RejectUnknownName("command", word, names)
}
