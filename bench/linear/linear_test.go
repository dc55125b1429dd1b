// Package linear measures the build of a linear field device beside GetDP.
package linear

import (
	"slices"
	"testing"

	"fluxport/internal/testkit"
)

var solvers = []string{"auto", "suitesparse"}

// From the mesh file to the FMU, beside one frequency of GetDP on the same mesh.
func BenchmarkCoilTubeBuildBesideGetDP(b *testing.B) {
	dir, fluxport, getdp := b.TempDir(), testkit.Fluxport(b), testkit.Tool(b, "getdp")
	testkit.Write(b, dir, "coil.pro", testkit.Read(b, testkit.Shared(b, "reference/coil-tube/getdp.pro")))
	testkit.Must(b, dir, testkit.Tool(b, "gmsh"), testkit.Path("examples/coil-tube/coil-tube.msh"), "-0", "-format", "msh22", "-o", "coil.msh")
	for b.Loop() {
		seconds := map[string][]float64{}
		for range 7 { // in turns, so that all meet the same machine
			seconds["getdp"] = append(seconds["getdp"], testkit.Timed(func() {
				testkit.Must(b, dir, getdp, "coil.pro", "-msh", "coil.msh", "-setnumber", "f", "50", "-solve", "Harmonic", "-pos", "Impedance", "-v", "0")
			}))
			for _, solver := range solvers {
				seconds[solver] = append(seconds[solver], testkit.Timed(func() {
					testkit.Must(b, dir, fluxport, "build", testkit.Path("examples/coil-tube/coil-tube.toml"), "--solver", solver, "-o", "coil.fmu")
				}))
			}
		}
		peer := median(seconds["getdp"])
		b.ReportMetric(peer, "getdp-s")
		for _, solver := range solvers {
			b.ReportMetric(peer/median(seconds[solver]), "getdp/"+solver)
		}
	}
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }
