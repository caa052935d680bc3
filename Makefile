# build, demo, test, fuzz and bench-go need only Go and make.

# A failing stage fails the rest of its pipe, so recipes need no pipefail.
.DELETE_ON_ERROR:

GO ?= go
PYTHON ?= python3
BENCH_NODES ?= 1000000
BENCH ?= .
FUZZ ?= .
FUZZ_TIME ?= 30s
PREFIX ?= /usr/local
DIST ?= out/dist
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64
VERSION := $(or $(if $(wildcard .git),$(shell git describe --tags --always --dirty)),unversioned)
STAMP := -X monge/cmd/internal/app.release=$(VERSION)
COMPLETION := cmd/internal/app/completion

TOOLS := .tools
VENV := $(TOOLS)/venv
SNAKEMAKE_VENV := $(TOOLS)/snakemake
PEERS_VENV := $(TOOLS)/peers
FLAT_VENV := $(TOOLS)/flat
PLANS_VENV := $(TOOLS)/plans
GMSH5_VENV := $(TOOLS)/gmsh5
GOLANGCI_VERSION := v2.15.0
GOLANGCI_LINT ?= $(TOOLS)/golangci-lint-$(GOLANGCI_VERSION)/golangci-lint
TYPED_PYTHON = $(shell find cmd docs formats pipelines solver stages -name '*.py' ! -name 'test_*' ! -name conftest.py)

# One way of compiling for the programs, the tests and the linters, so that they share Go's build cache.
export CGO_ENABLED := 0
export GOFLAGS := $(filter-out -trimpath,$(shell $(GO) env GOFLAGS)) -trimpath

THREADED := ./solver/parallel ./solver/tube ./solver/density ./solver/metric ./solver/plan ./solver/meshopt ./solver/internal/ampere ./solver/internal/band \
	./solver/internal/ninepoint ./solver/internal/multigrid ./stages ./formats/table ./pipelines/cache
# This test counts allocations, which the race detector changes.
NOT_RACED := LimitsAreNamed

MONGE := bin/monge
DEMO := out/demo

.PHONY: build demo test test-full bench bench-go bench-peers bench-distances bench-errors bench-plans bench-flat reproduce test-interop lint lint-go lint-python clean
.PHONY: gallery install uninstall dist test-install test-sweep test-cluster test-browser test-manual test-race fuzz python-package

build:
	$(GO) build -ldflags '$(STAMP)' -o bin/ ./cmd/...

# make always recomputes its results, and does not modify the user's cache.
export MONGE_CACHE := off

demo: build
	$(MONGE) demo plate -o $(DEMO)
	$(MONGE) demo belt -o $(DEMO)

test:
	$(GO) test ./...

test-full:
	MONGE_FULL=1 $(GO) test -timeout 60m ./...

# The race detector needs a C compiler. It cannot instrument assembly, so this also tests the portable kernels. Entire stages are covered by
# only a few acceptance tests, as all of them would take longer than the rest of CI.
test-race:
	CGO_ENABLED=1 $(GO) test -race -timeout 20m -skip '$(NOT_RACED)' $(THREADED)
	CGO_ENABLED=1 $(GO) test -race -timeout 20m -run 'SameBytes|Property(MeshSimilarity|OpticRotation)|FlowInverse' ./pipelines/tests/acceptance

# FUZZ='formats/vtk' chooses targets by directory or name. A failing input is kept in the package's testdata.
fuzz:
	@grep -r --include='*_test.go' '^func Fuzz' cmd formats pipelines solver stages \
	| sed -E 's|^(.*)/[^/]*:func (Fuzz[A-Za-z0-9_]*).*|\1 \2|' | sort | grep -E '$(FUZZ)' \
	| { status=1; while read -r directory name; do \
		echo "$$directory $$name"; status=0; \
		$(GO) test -run '^$$' -fuzz "^$$name\$$" -fuzztime $(FUZZ_TIME) "./$$directory" || exit; \
	done; exit $$status; }

# Sequential even under -j: each needs an otherwise idle machine.
bench:
	$(MAKE) bench-go
	$(MAKE) bench-peers
	$(MAKE) bench-distances
	$(MAKE) bench-errors
	$(MAKE) bench-plans

GO_BENCH = $(GO) test -v -run '^$$' -benchtime 1x -timeout 60m

bench-go:
	$(GO_BENCH) -bench Bandwidth ./solver/internal/ampere -nodes $(BENCH_NODES)
	$(GO_BENCH) -bench '$(BENCH)' ./pipelines/tests/bench -nodes $(BENCH_NODES) $(BENCH_FLAGS)

# Rewrites the table and the plot in docs/performance.md. PEERS='--limit 15 --budget 150' makes it short.
bench-peers: build $(PEERS_VENV)/installed
	$(GO) build -o .tools/stopwatch ./pipelines/tests/bench/peers/stopwatch
	"$(PEERS_VENV)/bin/python" pipelines/tests/bench/peers/compare.py $(PEERS)

# Needs MONGE_TESTDATA. DISTANCES='--surfaces sphere spot --kinds far' chooses among the problems.
bench-distances: build $(VENV)/installed
	"$(VENV)/bin/python" pipelines/tests/bench/peers/distances.py $(DISTANCES)

# ERRORS='--seed 2 --kinds spikes --jobs 4' chooses among the problems; ERRORS='--solve 5000' checks solve instead of distance.
bench-errors: build $(VENV)/installed
	"$(VENV)/bin/python" pipelines/tests/bench/peers/errors.py $(ERRORS)

# Needs MONGE_TESTDATA.
bench-plans: build $(PLANS_VENV)/installed
	"$(PLANS_VENV)/bin/python" pipelines/tests/bench/peers/plans.py

# Needs MONGE_TESTDATA, and OTMAP=PATH, a build of github.com/ggael/otmap. FLAT='--sizes 128 --smooth 64 128' makes it short.
bench-flat: build $(FLAT_VENV)/installed
	"$(FLAT_VENV)/bin/python" pipelines/tests/bench/peers/flat.py --otmap "$(OTMAP)" $(FLAT)

# REPRODUCE='-docs docs/accuracy.md' also refreshes that page; REPRODUCE='-studies sigma' runs one study.
reproduce: build
	@mkdir -p out/reproduce
	cp pipelines/examples/paper-*.yaml out/reproduce
	for example in out/reproduce/paper-*.yaml; do $(MONGE) run "$$example" || exit; done
	$(GO) run ./pipelines/reproduce $(REPRODUCE)

# A pipeline writes beside its file, so the gallery's are run from copies.
gallery: build
	@mkdir -p out/gallery
	cp pipelines/examples/gallery-*.yaml pipelines/examples/*.png out/gallery
	for example in out/gallery/gallery-*.yaml; do $(MONGE) run "$$example" || exit; done
	cp $(patsubst %,out/gallery/%.png,globes maps torus mirror peanut warped stipples) docs/images

PYTEST = PATH="$(CURDIR)/bin:$(CURDIR)/$(VENV)/bin:$$PATH" "$(VENV)/bin/python" -m pytest

python-package: build $(VENV)/installed
	"$(VENV)/bin/python" -m pip install --quiet ./pipelines/python

test-interop: python-package $(GMSH5_VENV)/installed
	GMSH5_PYTHON="$(CURDIR)/$(GMSH5_VENV)/bin/python" $(PYTEST) pipelines/tests/interop pipelines/tests/compatibility pipelines/python

test-manual: python-package
	$(PYTEST) pipelines/tests/manual

# Needs chromium on the PATH, or CHROMIUM=PROGRAM.
test-browser: build $(VENV)/installed
	"$(VENV)/bin/python" -m pip install --quiet playwright==1.66.1
	$(PYTEST) pipelines/tests/browser

PROGRAMS = $(notdir $(wildcard cmd/monge*))
ROOT = $(DESTDIR)$(patsubst ~/%,$(HOME)/%,$(PREFIX))
BASH_COMPLETION := share/bash-completion/completions/monge
ZSH_COMPLETION := share/zsh/site-functions/_monge
FISH_COMPLETION := share/fish/vendor_completions.d/monge.fish
COMPLETIONS := $(BASH_COMPLETION) $(ZSH_COMPLETION) $(FISH_COMPLETION)

install: build
	mkdir -p $(foreach directory,bin $(dir $(COMPLETIONS)),"$(ROOT)/$(directory)")
	install -m 755 $(addprefix bin/,$(PROGRAMS)) "$(ROOT)/bin"
	install -m 644 $(COMPLETION)/monge.bash "$(ROOT)/$(BASH_COMPLETION)"
	install -m 644 $(COMPLETION)/monge.zsh "$(ROOT)/$(ZSH_COMPLETION)"
	install -m 644 $(COMPLETION)/monge.fish "$(ROOT)/$(FISH_COMPLETION)"

uninstall:
	rm -f $(foreach file,$(addprefix bin/,$(PROGRAMS)) $(COMPLETIONS),"$(ROOT)/$(file)")

dist:
	GO="$(GO)" STAMP='$(STAMP)' pipelines/install/dist.sh "$(DIST)" "$(VERSION)" $(PLATFORMS)

# WHEEL_PLATFORMS='linux/arm64 darwin/arm64' builds for other machines.
WHEEL_PLATFORMS ?= $(shell $(GO) env GOOS)/$(shell $(GO) env GOARCH)
.PHONY: wheel test-wheel

wheel: $(TOOLS)/wheel/bin/pip
	for platform in $(WHEEL_PLATFORMS); do \
		GO="$(GO)" STAMP='$(STAMP)' GOOS=$${platform%/*} GOARCH=$${platform#*/} \
			"$(<D)/python" -m pip wheel --quiet --no-deps --wheel-dir "$(DIST)" . || exit; \
	done

$(TOOLS)/wheel/bin/pip:
	$(PYTHON) -m venv --clear "$(TOOLS)/wheel"

test-wheel: wheel
	PYTHON="$(PYTHON)" pipelines/python/tests/wheel.sh "$(DIST)"

test-install:
	GO="$(GO)" pipelines/tests/install/test.sh

TEST_SWEEP = "$(SNAKEMAKE_VENV)/bin/python" -m pytest pipelines/cluster

test-sweep: build $(SNAKEMAKE_VENV)/installed
	PATH="$(CURDIR)/bin:$$PATH" $(TEST_SWEEP) -k 'not slurm'

# Needs root, and Debian's slurm-wlm, munge and iproute2.
test-cluster: build $(SNAKEMAKE_VENV)/installed
	PATH="$(CURDIR)/bin:$$PATH" pipelines/cluster/with-slurm.sh $(TEST_SWEEP) -k slurm

$(SNAKEMAKE_VENV)/installed: pipelines/cluster/requirements.txt
	$(PYTHON) -m venv --clear "$(SNAKEMAKE_VENV)"
	"$(SNAKEMAKE_VENV)/bin/python" -m pip install --quiet --no-compile --requirement $< pytest==9.2.0
	touch "$@"

lint: lint-go lint-python

lint-go: $(GOLANGCI_LINT)
	"$(GOLANGCI_LINT)" run ./...
	$(GO) vet ./...

lint-python: $(VENV)/installed
	"$(VENV)/bin/ruff" check .
	$(if $(TYPED_PYTHON),"$(VENV)/bin/mypy" $(TYPED_PYTHON))

clean:
	rm -rf bin $(DEMO)

$(TOOLS)/golangci-lint-$(GOLANGCI_VERSION)/golangci-lint:
	GOBIN="$(CURDIR)/$(@D)" $(GO) install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_VERSION)

$(VENV)/installed: pipelines/tests/interop/requirements.txt
$(PEERS_VENV)/installed: pipelines/tests/bench/peers/requirements.txt
$(FLAT_VENV)/installed: pipelines/tests/bench/peers/flat-requirements.txt
$(PLANS_VENV)/installed: pipelines/tests/bench/peers/plans-requirements.txt
$(GMSH5_VENV)/installed: pipelines/tests/interop/gmsh5-requirements.txt
$(VENV)/installed $(PEERS_VENV)/installed $(FLAT_VENV)/installed $(PLANS_VENV)/installed $(GMSH5_VENV)/installed:
	$(PYTHON) -m venv --clear "$(@D)"
	"$(@D)/bin/python" -m pip install --quiet --no-compile --requirement $<
	touch "$@"
