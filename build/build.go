// Package build holds the runtime binaries that go into FMUs, so that exporting needs no compiler.
//
// The program in build/recipes makes them, as one zip archive a platform. An
// ordinary build embeds runtimes/host, and one with the tag "release" embeds
// runtimes/release. Both folders are empty in a fresh checkout.
package build

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io/fs"

	"fluxport/build/platform"
)

// Runtime is one platform's binaries, still compressed.
type Runtime struct {
	Platform platform.Platform
	// Loader is the binary that importers open. It looks for Library beside itself, under Library's name.
	Loader, Library *zip.File
	// Notices is the text of the licences of everything in the two binaries.
	Notices *zip.File
}

// Runtimes returns the embedded runtimes in the order of platform.All.
func Runtimes() ([]Runtime, error) {
	var runtimes []Runtime
	for _, p := range platform.All {
		data, err := embedded.ReadFile(folder + "/" + p.Name + ".zip")
		if errors.Is(err, fs.ErrNotExist) {
			continue
		}
		archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
		if err != nil {
			return nil, fmt.Errorf("the embedded runtime for %s is damaged: %w", p.Name, err)
		}
		runtime := Runtime{Platform: p}
		for _, file := range archive.File {
			switch file.Name {
			case platform.LoaderFile:
				runtime.Loader = file
			case platform.NoticesFile:
				runtime.Notices = file
			default:
				runtime.Library = file
			}
		}
		runtimes = append(runtimes, runtime)
	}
	if len(runtimes) == 0 {
		return nil, errors.New("this program was built without the FMU runtime: build it with `make build` or `make install`, or export with --runtime c")
	}
	return runtimes, nil
}
