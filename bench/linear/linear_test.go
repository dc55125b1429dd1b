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
	for b.Loop() {
		peer := testkit.Quickest(5, func() {
			testkit.Must(b, dir, getdp, "coil.pro", "-msh", "coil.msh", "-setnumber", "f", "50", "-solve", "Harmonic", "-pos", "Impedance", "-v", "0")
		})
		b.ReportMetric(peer, "getdp-s")
		for _, solver := range []string{"auto", "suitesparse"} {
			ours := testkit.Quickest(5, func() {
				testkit.Must(b, dir, fluxport, "build", testkit.Path("examples/coil-tube/coil-tube.toml"), "--solver", solver, "-o", "coil.fmu")
			})
			b.ReportMetric(ours, solver+"-s")
			b.ReportMetric(peer/ours, "getdp/"+solver)
		}
	}
}
