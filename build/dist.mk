# Archives and a Debian package, each one command with every runtime inside.
.PHONY: dist

DIST ?= dist
DIST_PLATFORMS ?= linux64 aarch64-linux win64
DIST_FLAGS ?= -trimpath

dist: runtimes-all
	@$(RECIPES) dist -version '$(VERSION)' -to '$(DIST)' -flags '$(DIST_FLAGS)' $(DIST_PLATFORMS)
