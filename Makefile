# `make demo` and `make install` need only Go and a C compiler. `make test` sets up the rest.
PREFIX ?= $(if $(filter 0,$(shell id -u)),/usr/local,$(HOME)/.local)
VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo unknown)
LDFLAGS = -X main.version=$(VERSION)

.DEFAULT_GOAL := build
.PHONY: build runtimes

-include build/runtimes.mk
-include build/dist.mk

build: runtimes
	CGO_ENABLED=0 go build -ldflags '$(LDFLAGS)' -o bin/fluxport ./cmd/fluxport
