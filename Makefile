GOLANGCI_LINT_VERSION := v2.15.0
TOOLS := $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/headgate
GOLANGCI_LINT ?= $(TOOLS)/golangci-lint-$(GOLANGCI_LINT_VERSION)/golangci-lint
GO_TPC_VERSION := v1.0.7
GO_TPC ?= $(TOOLS)/go-tpc-$(GO_TPC_VERSION)/go-tpc
VITESS_VERSION := $(shell awk '$$1 == "vitess.io/vitess" { print $$2 }' go.mod)
# Under root, Vitess runs as a user who cannot enter root's home.
VITESS ?= $(if $(filter 0,$(shell id -u)),/opt/headgate,$(TOOLS))/vitess-$(VITESS_VERSION)

VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo devel)
GO_BUILD = CGO_ENABLED=0 go build -ldflags '-X github.com/headgate-db/headgate/internal/version.stamp=$(VERSION)'
TARGETS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64

.PHONY: build dist check-install demo test test-long test-programs test-plain test-race test-modules servers lint bench tpch stream resize alter growth gotpc

build:
	$(GO_BUILD) -o bin/headgate ./cmd/headgate

dist:
	rm -rf dist
	set -e; for target in $(TARGETS); do \
		export GOOS=$${target%/*} GOARCH=$${target#*/}; \
		name=headgate-$(VERSION)-$$GOOS-$$GOARCH; \
		$(GO_BUILD) -o dist/$$name/headgate ./cmd/headgate; \
		cp -R README.md CHANGELOG.md docs etc deploy dist/$$name; \
		tar -C dist --exclude .env -czf dist/$$name.tar.gz $$name; \
		rm -r dist/$$name; \
	done
	cd dist && $$(command -v sha256sum || echo shasum -a 256) *.tar.gz > SHA256SUMS

# Run it after make dist.
check-install: servers
	test/check-install

demo: build
	bin/headgate demo

# The race detector makes SQLite ten times slower, so it is kept to the concurrent packages,
# and to those tests of the whole in which connections and jobs act on one another.
CONCURRENT := ./gateway/internal/... ./rebalancer/... ./plugins/host ./plugins/sdk/... ./exchange/... ./internal/engine ./internal/colcache ./internal/backends ./internal/catalog ./internal/storage/...
CONTENDED := Kill|Pipelined|StopsReading|ConnectionLimit|EveryGateway|ConcurrentInsert|PauseAndResume|ReplicasFollow|CancelUndoes|SeeEveryWrite|CacheFollows|ShareOnePlan
# Go's test cache cannot see the binary or the servers change, hence -count=1. make lint vets.
GO_TEST := go test -count=1 -vet=off -timeout=90m

test: export HEADGATE_BINARY := $(CURDIR)/bin/headgate-test
test: export HEADGATE_TURN ?= $(shell git rev-list --count HEAD 2>/dev/null)
# A program built with -race otherwise sleeps for a second when it ends.
test: export GORACE := atexit_sleep_ms=0
test:
	@test/step install sh -c 'test/install-servers && test/install-clients'
	@test/step build $(MAKE) test-programs
	@HEADGATE_WITHOUT=$$(test/install-versions) && export HEADGATE_WITHOUT && \
		echo "HEADGATE_TURN=$$HEADGATE_TURN" && \
		test/step packages $(MAKE) test-plain && \
		test/step 'race detector and other modules' $(MAKE) -j2 test-race test-modules && \
		for kind in $$HEADGATE_WITHOUT; do echo "LEFT OUT: the tests that need $$kind, which neither apt nor micromamba could install."; done
	@[ -n "$$HEADGATE_CORPUS" ] || echo "LEFT OUT: the corpus suites, because HEADGATE_CORPUS is not set (see docs/testing.md)."

test-long: export HEADGATE_LONG := 1
test-long: test

# Steps of make test, which sets their environment. Each of the last two alone leaves a core partly idle.
test-programs:
	go build -tags crashpoints -o "$(HEADGATE_BINARY)" ./cmd/headgate
	go build -race -o "$(HEADGATE_BINARY)-race" ./cmd/headgate

# The full kill matrix runs a dozen jobs at once, which a busy machine makes a matter of minutes.
ALONE := $(if $(HEADGATE_LONG),./test/faults)

test-plain:
	$(if $(ALONE),$(GO_TEST) $(ALONE))
	$(GO_TEST) $$(go list ./... | grep -vxF "$$(go list $(CONCURRENT) $(ALONE))")

test-race:
	HEADGATE_BINARY="$(HEADGATE_BINARY)-race" $(GO_TEST) -race $(CONCURRENT)
	HEADGATE_BINARY="$(HEADGATE_BINARY)-race" $(GO_TEST) -race -run '$(CONTENDED)' ./gateway ./test/rebalance ./test/workers

test-modules:
	cd bench && $(GO_TEST) ./...
	cd plugins/example && $(GO_TEST) ./...

# Benchmarks. ARGS passes flags: make tpch ARGS='-queries 3,17'.
tpch stream resize alter growth gotpc bench: export HEADGATE_BINARY := $(CURDIR)/bin/headgate
tpch stream resize alter growth: build servers
	go -C bench run ./cmd/$@ $(ARGS)

bench: build $(GO_TPC) $(if $(filter -no-peers,$(ARGS)),,$(VITESS)/vtgate)
	@test/install-servers peers
	@[ -z "$$(test/install-versions | grep -x mysql)" ] || { echo "The benchmarks need MySQL 8.4."; exit 1; }
	go -C bench run -tags duckdb ./cmd/bench -go-tpc "$(GO_TPC)" -vitess "$(VITESS)" -page ../docs/performance.md $(ARGS)

gotpc: build servers $(GO_TPC)
	go -C bench run ./cmd/gotpc -go-tpc "$(GO_TPC)"

servers:
	@test/install-servers

# The last three lines check the files that a default build leaves out.
lint: $(GOLANGCI_LINT)
	@unformatted=$$(gofmt -l .) && [ -z "$$unformatted" ] || { echo "gofmt would change:" $$unformatted; exit 1; }
	for module in . bench plugins/example; do (cd $$module && go vet ./... && "$(GOLANGCI_LINT)" run) || exit; done
	go vet -tags crashpoints ./internal/crashpoint && "$(GOLANGCI_LINT)" run --build-tags crashpoints ./internal/crashpoint
	cd bench && go vet -tags duckdb ./systems && "$(GOLANGCI_LINT)" run --build-tags duckdb ./systems
	export GOARCH=arm64 && go vet ./internal/simd && "$(GOLANGCI_LINT)" run ./internal/simd

$(GOLANGCI_LINT):
	GOBIN="$(@D)" go install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(GOLANGCI_LINT_VERSION)

$(GO_TPC):
	GOBIN="$(@D)" go install github.com/pingcap/go-tpc/cmd/go-tpc@$(GO_TPC_VERSION)

# Vitess's go.mod has an exclude directive, which go install PACKAGE@VERSION refuses, so a module of its own builds it.
$(VITESS)/vtgate:
	rm -rf "$(@D)" && mkdir -p "$(@D)/module"
	cd "$(@D)/module" && go mod init vitess && \
		go get -tool $(foreach program,vtgate vttablet vtctldclient,vitess.io/vitess/go/cmd/$(program)@$(VITESS_VERSION)) && \
		CGO_ENABLED=0 GOBIN="$(@D)/module" go install tool && mv vttablet vtctldclient vtgate ..
