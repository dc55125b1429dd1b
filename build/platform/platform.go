// Package platform lists the systems for which an FMU can hold binaries.
package platform

import "runtime"

// Platform is an operating system and a processor.
type Platform struct {
	// Name is the platform's folder under binaries/ in an FMU.
	Name     string
	OS, Arch string // as Go names them
	// Extension is that of a shared library, with its dot.
	Extension string
}

// The platforms. FMI 2.0 has no name of its own for Linux on ARM, and only one for macOS.
var (
	Linux    = Platform{"linux64", "linux", "amd64", ".so"}
	LinuxARM = Platform{"aarch64-linux", "linux", "arm64", ".so"}
	Windows  = Platform{"win64", "windows", "amd64", ".dll"}
	MacOS    = Platform{"darwin64", "darwin", runtime.GOARCH, ".dylib"}

	All = []Platform{Linux, LinuxARM, Windows, MacOS}
)

// Named returns the platform of that name.
func Named(name string) (Platform, bool) {
	for _, p := range All {
		if p.Name == name {
			return p, true
		}
	}
	return Platform{}, false
}

// Host returns the platform on which this program runs.
func Host() (Platform, bool) {
	for _, p := range All {
		if p.OS == runtime.GOOS && p.Arch == runtime.GOARCH {
			return p, true
		}
	}
	return Platform{}, false
}

// The names in the archive of one platform's runtime. Its third file is the Go library.
const (
	LoaderFile  = "loader"
	NoticesFile = "licenses.txt"
)
