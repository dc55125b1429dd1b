// Package release_test makes the release files once, and tries them as a user would on each platform.
package release_test

import (
	"debug/elf"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"fluxport/internal/testkit"
	"fluxport/internal/testkit/fmutest"
	"fluxport/internal/testkit/testmodel"
	"fluxport/model"
)

const version = "1.2.3"

// release is the output of `make dist`, with FMUs that its Linux command has exported.
type release struct {
	folder, command string
	units           []fmutest.Unpacked
	// currents are the FMUs' results in the C host on this machine.
	currents []float64
}

func zig(t *testing.T, target string) []string {
	return []string{testkit.Tool(t, "python-zig"), "cc", "-target", target}
}

func makeRelease(t *testing.T) *release {
	for _, tool := range []string{"python-zig", "x86_64-w64-mingw32-gcc", "dpkg-deb"} {
		testkit.Tool(t, tool)
	}
	r := &release{folder: t.TempDir()}
	// To save minutes, the command for ARM is left out, and paths are not trimmed, which lets Go reuse what it has compiled.
	testkit.Must(t, testkit.Path("."), "make", "dist", "VERSION="+version, "DIST="+r.folder, "DIST_PLATFORMS=linux64 win64", "DIST_FLAGS=")
	testkit.Must(t, r.folder, "tar", "xf", "fluxport-"+version+"-linux-amd64.tar.gz")
	r.command = filepath.Join(r.folder, "fluxport-"+version+"-linux-amd64", "fluxport")
	for _, m := range []*model.Model{testmodel.Field(1, 10, 2), testmodel.Saturating(2, testmodel.Core{Ports: 2, Damped: 2, Algebraic: 3, Points: 20})} {
		path := filepath.Join(t.TempDir(), "model.fmu")
		testkit.Must(t, "", r.command, "export", fmutest.ModelFile(t, m), "-o", path)
		r.units = append(r.units, fmutest.Unpack(t, path))
	}
	r.currents = r.cycles(t, 2, "linux64", ".so", fmutest.Host(t, "cc")).Currents
	return r
}

// cycles has the C host unpack, load, run and unload the FMUs, and compares the results with this machine's.
func (r *release) cycles(t *testing.T, count int, platform, extension string, host ...string) fmutest.Findings {
	t.Helper()
	found := fmutest.RunHost(t, host, []string{"cycles", strconv.Itoa(count)},
		r.units[0].HostArguments(platform, extension), r.units[1].HostArguments(platform, extension))
	for k, want := range r.currents {
		t.Logf("FMU %d differs from linux64 by %.2g", k, found.Currents[k]/want-1)
		// Processors round differently, which a nonlinear model's iterations make more of.
		if !(math.Abs(found.Currents[k]/want-1) <= []float64{1e-12, 1e-8}[k]) {
			t.Errorf("FMU %d gives %.15g A on %s, and %.15g A on linux64", k, found.Currents[k], platform, want)
		}
	}
	return found
}

func TestRelease(t *testing.T) {
	r := makeRelease(t)
	t.Run("ChecksumsVersionAndNotices", r.testFiles)
	t.Run("Glibc", r.testGlibc)
	t.Run("Archive", func(t *testing.T) { mainJob(t, alone(r.command)...) })
	t.Run("DebianPackage", r.testDebian)
	t.Run("ARM", r.testARM)
	t.Run("Wine", r.testWine)
}

func (r *release) testFiles(t *testing.T) {
	if checked := testkit.Must(t, r.folder, "sha256sum", "--check", "SHA256SUMS"); strings.Count(checked, ": OK") != 3 {
		t.Errorf("two archives and a package should have checksums:\n%s", checked)
	}
	if said := testkit.Must(t, "", r.command, "--version"); !strings.Contains(said, version) {
		t.Errorf("the version is %q", said)
	}
	notices := testkit.Read(t, filepath.Join(filepath.Dir(r.command), "licenses.txt"))
	for line := range strings.Lines(testkit.Must(t, "", "go", "version", "-m", r.command)) {
		if words := strings.Fields(line); words[0] == "dep" && !strings.Contains(notices, words[1]+" "+words[2]) {
			t.Errorf("the notices lack %s", words[1])
		}
	}
	inFMU := testkit.Read(t, filepath.Join(r.units[0].Folder, "documentation", "licenses", "license.txt"))
	if !strings.Contains(notices, "gonum.org/v1/gonum") || !strings.Contains(inFMU, "fxamacker/cbor") || !strings.Contains(inFMU, "mingw-w64") {
		t.Error("the command's notices lack gonum, or the FMU's lack CBOR or mingw")
	}
}

func (r *release) testGlibc(t *testing.T) {
	binaries, _ := filepath.Glob(filepath.Join(r.units[0].Folder, "binaries", "*", "*.so"))
	if len(binaries) != 4 {
		t.Fatalf("want a loader and a library for two processors, and got %q", binaries)
	}
	for _, path := range append(binaries, r.command) {
		file, err := elf.Open(path)
		fmutest.Must(t, err)
		defer file.Close()
		symbols, err := file.ImportedSymbols()
		fmutest.Must(t, err)
		newest := 0
		for _, symbol := range symbols {
			var minor int
			if _, err := fmt.Sscanf(symbol.Version, "GLIBC_2.%d", &minor); err == nil {
				newest = max(newest, minor)
			}
		}
		t.Logf("%s needs glibc 2.%d", path, newest)
		if newest > 28 || newest == 0 && path != r.command {
			t.Errorf("%s needs glibc 2.%d", path, newest)
		}
	}
}

func (r *release) testDebian(t *testing.T) {
	// The package goes into a root of its own, whose database says that only the C library is installed.
	root := t.TempDir()
	testkit.Write(t, root, "var/lib/dpkg/status", "Package: libc6\nStatus: install ok installed\nArchitecture: amd64\nVersion: 2.28\nMaintainer: none\nDescription: C library\n")
	testkit.Must(t, r.folder, "env", "PATH=/usr/sbin:/usr/bin:/sbin:/bin", "dpkg", "--root="+root, "--log=/dev/null", "--force-not-root", "--install", "fluxport_"+version+"_amd64.deb")
	testkit.Read(t, filepath.Join(root, "usr/share/doc/fluxport/copyright"))
	mainJob(t, alone(filepath.Join(root, "usr/bin/fluxport"))...)
}

func (r *release) testARM(t *testing.T) {
	const libraries = "/usr/aarch64-linux-gnu"
	if _, err := os.Stat(libraries + "/lib/libc.so.6"); err != nil {
		testkit.Missing(t, "libc6-arm64-cross")
	}
	r.cycles(t, 3, "aarch64-linux", ".so", testkit.Tool(t, "qemu-aarch64"), "-L", libraries, fmutest.Host(t, zig(t, "aarch64-linux-gnu.2.28")...))
}

func (r *release) testWine(t *testing.T) {
	prefix := t.TempDir()
	environment := []string{"WINEPREFIX=" + prefix, "WINEDEBUG=-all", "WINEDLLOVERRIDES=mscoree,mshtml,winemenubuilder.exe=", "DISPLAY="}
	wine := slices.Concat([]string{"env"}, environment, []string{testkit.Tool(t, "wine")})
	stop := slices.Concat(environment, []string{testkit.Tool(t, "wineserver"), "--kill"})
	defer func() { testkit.Run(t, "", "env", stop...) }()
	// The output goes nowhere, since Wine's services would keep a pipe open. Its server stays for the later steps.
	testkit.Must(t, "", "sh", slices.Concat([]string{"-c", `exec env "$@" >/dev/null 2>&1`, "sh"}, environment,
		[]string{"sh", "-c", "wineserver --persistent=60 && wine wineboot --init"})...)
	testkit.Must(t, "", "x86_64-w64-mingw32-gcc", "-Wall", "-Wextra", "-Werror", "-shared", "wine/bcryptprimitives.c",
		"-o", filepath.Join(prefix, "drive_c/windows/system32/bcryptprimitives.dll"))

	r.cycles(t, 200, "win64", ".dll", append(wine, fmutest.Host(t, "x86_64-w64-mingw32-gcc"))...).RequireFlat(t)

	unpacked := fmutest.Unzip(t, filepath.Join(r.folder, "fluxport-"+version+"-windows-amd64.zip"))
	mainJob(t, append(wine, filepath.Join(unpacked, "fluxport-"+version+"-windows-amd64", "fluxport.exe"))...)
}

func TestCloneDemoAndInstall(t *testing.T) {
	if _, err := os.Stat(testkit.Path(".git")); err != nil {
		t.Skip("this is no git checkout")
	}
	clone, prefix := t.TempDir(), t.TempDir()
	testkit.Must(t, "", "git", "clone", "--quiet", "--depth=1", "file://"+testkit.Path("."), clone)
	if demo := testkit.Run(t, clone, "env", "FLUXPORT_CACHE=off", "make", "demo"); demo.Exit != 0 || strings.Contains(demo.Stderr, "warning") || !strings.Contains(demo.Stdout, "i_coil") {
		t.Errorf("make demo ends with %d:\n%s%s", demo.Exit, demo.Stdout, demo.Stderr)
	}
	testkit.Must(t, clone, "make", "install", "PREFIX="+prefix)
	fmutest.Must(t, os.RemoveAll(clone))
	mainJob(t, filepath.Join(prefix, "bin", "fluxport"))
}

// alone returns the command line that runs a program with nothing on the PATH.
func alone(program string) []string { return []string{"env", "-i", "PATH=/nonexistent", program} }

// mainJob goes from an empty folder to a part's drawing and to an FMU, and checks the FMU's final current against Ohm's law.
func mainJob(t *testing.T, command ...string) {
	t.Helper()
	folder := t.TempDir()
	run := func(args ...string) string {
		return testkit.Must(t, folder, command[0], slices.Concat(command[1:], args)...)
	}
	run("init", "choke")
	run("draw", "choke/choke.toml", "-o", "drawn.toml")
	if drawn := testkit.Read(t, filepath.Join(folder, "drawn.toml")); !strings.Contains(drawn, "ETD 34/17/11") || !strings.Contains(run("catalogue", "N87"), "N87") {
		t.Errorf("the catalogue lacks the choke's shape or its material:\n%s", drawn)
	}
	run("init", "coil-tube")
	folder = filepath.Join(folder, "coil-tube")
	run("build", "coil-tube.toml", "-o", "coil.fmu")
	testkit.Write(t, folder, "step.csv", "time,v_coil\n0,250\n10,250\n")
	rows := strings.Fields(run("simulate", "coil.fmu", "--input", "step.csv"))
	column := slices.Index(strings.Split(rows[0], ","), "i_coil")
	current, err := strconv.ParseFloat(strings.Split(rows[len(rows)-1], ",")[column], 64)
	if err != nil || math.Abs(current/2.5-1) > 1e-4 {
		t.Errorf("250 V on the coil's 100 Ω gave %q", rows)
	}
}
