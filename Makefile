# Tools are pinned here, outside go.mod, so that plugin authors do not inherit them.
TOOLS         := $(CURDIR)/.tools/bin
GOLANGCI_LINT := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
APIDIFF       := golang.org/x/exp/cmd/apidiff@v0.0.0-20261121134650-e1094eeca1b5
BUF           := github.com/bufbuild/buf/cmd/buf@v1.75.0
PROTOC_GO     := google.golang.org/protobuf/cmd/protoc-gen-go@v1.36.12
PROTOC_GRPC   := google.golang.org/grpc/cmd/protoc-gen-go-grpc@v1.6.2

MODULES := $(shell find . -name go.mod -not -path './.*' -not -path '*/testdata/*' -exec dirname {} \;)

PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64

export CGO_ENABLED := 0
# Plugins are built with -trimpath, so with it the tests compile the SDK once, not twice.
export GOFLAGS += -trimpath

.PHONY: build install test race lint bench accuracy proofs paper wheel dist generate

build:
	go build -o .build/ergodic ./cmd/ergodic

install:
	go install ./cmd/ergodic

test:
	go test -timeout 20m ./...

race:
	CGO_ENABLED=1 go test -race -timeout 60m ./...

lint: $(TOOLS)/golangci-lint
	@unformatted=$$(gofmt -l cmd examples host plugins sdk); test -z "$$unformatted" || { echo "gofmt would change: $$unformatted"; exit 1; }
	@for module in $(MODULES); do \
		echo "lint $$module"; \
		(cd $$module && go build -o /dev/null ./... && go vet ./... && $(TOOLS)/golangci-lint run --config $(CURDIR)/.golangci.yml ./...) || exit 1; \
	done

# The baseline and the Python package need Debian's python3-numpy, python3-scipy and libopenblas0.
bench: build
	go test -run '^$$' -bench Limits -benchtime 1x ./sdk/vec
	go test -run '^$$' -bench Factor ./host/internal/solve/linalg
	go run ./examples/bench .build/ergodic

proofs:
	go run ./examples/proofs

accuracy:
	go run ./examples/accuracy

paper:
	go run ./examples/paper

wheel:
	@python3 host/clients/python/backend.py .build/dist

dist:
	.ci/dist $(PLATFORMS)

generate: $(TOOLS)/buf
	cd sdk/wire && PATH=$(TOOLS):$$PATH buf generate
	go generate ./...

$(TOOLS)/golangci-lint:
	GOBIN=$(TOOLS) go install $(GOLANGCI_LINT)

$(TOOLS)/apidiff:
	GOBIN=$(TOOLS) go install $(APIDIFF)

$(TOOLS)/buf:
	for tool in $(PROTOC_GO) $(PROTOC_GRPC) $(BUF); do GOBIN=$(TOOLS) go install $$tool || exit 1; done
