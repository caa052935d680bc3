// Monge computes optimal transport on surfaces, as a pipeline of stages.
package main

import (
	"os"

	"monge/cmd/internal/app"
)

func main() { os.Exit(app.Main(app.Stages, os.Args[1:])) }
