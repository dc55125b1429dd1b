# The binaries that go into FMUs. Both targets do nothing when the sources have not changed.
.PHONY: runtimes runtimes-all

# Linux releases are linked by zig, which can target an older glibc; Windows ones by mingw.
export ZIG ?= $(if $(wildcard .venv/bin/python-zig),$(abspath .venv/bin/python) -m ziglang,zig)
RUNTIME_PLATFORMS ?= linux64 aarch64-linux win64
RECIPES = go run ./build/recipes

runtimes:
	@$(RECIPES) host

runtimes-all:
	@$(RECIPES) release $(RUNTIME_PLATFORMS)
