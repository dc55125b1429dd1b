// Package linear measures the build of a linear field device beside GetDP.
package linear

import (
	"testing"

	"fluxport/internal/testkit"
)

// From the mesh file to the FMU, beside one frequency of GetDP on the same mesh.
func BenchmarkCoilTubeBuildBesideGetDP(b *testing.B) {
	dir, fluxport, getdp := b.TempDir(), testkit.Fluxport(b), testkit.Tool(b, "getdp")
	testkit.Write(b, dir, "coil.pro", testkit.Read(b, testkit.Shared(b, "reference/coil-tube/getdp.pro")))
	testkit.Must(b, dir, testkit.Tool(b, "gmsh"), testkit.Path("examples/coil-tube/coil-tube.msh"), "-0", "-format", "msh22", "-o", "coil.msh")
	peer := func() {
		testkit.Must(b, dir, getdp, "coil.pro", "-msh", "coil.msh", "-setnumber", "f", "50", "-solve", "Harmonic", "-pos", "Impedance", "-v", "0")
	}
	build := func(solver string) func() {
		return func() {
			testkit.Must(b, dir, fluxport, "build", testkit.Path("examples/coil-tube/coil-tube.toml"), "--solver", solver, "-o", "coil.fmu")
		}
	}
	for b.Loop() {
		seconds := testkit.Medians(9, peer, build("auto"), build("suitesparse"))
		b.ReportMetric(seconds[0], "getdp-s")
		b.ReportMetric(seconds[0]/seconds[1], "getdp/auto")
		b.ReportMetric(seconds[0]/seconds[2], "getdp/suitesparse")
	}
}
