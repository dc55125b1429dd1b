//go:build linux

package solver

import (
	"fmt"
	"runtime/debug"
	"testing"

	"fluxport/field"
	"fluxport/internal/solver"
	"fluxport/internal/testkit"
)

// BenchmarkLargeSizes3D shows time and memory against size, up to half a million unknowns.
func BenchmarkLargeSizes3D(b *testing.B) {
	for _, cell := range []float64{0.0035, cellFor100k, 0.00165, 0.0012} {
		b.Run(fmt.Sprint("cell=", cell), func(b *testing.B) { measureSize(b, mesh3D(b, cell)) })
	}
}

// BenchmarkLargeSizes2D shows time and memory against size, up to two million unknowns.
func BenchmarkLargeSizes2D(b *testing.B) {
	for _, cells := range []int{360, 720, 1420} {
		b.Run(fmt.Sprint("cells=", cells), func(b *testing.B) { measureSize(b, mesh2D(b, cells)) })
	}
}

// measureSize reduces a device with the command, and then times its steps apart. Reading and
// assembly and the ordering should take a constant time for each unknown.
func measureSize(b *testing.B, device coilTube) {
	debug.FreeOSMemory()
	whole := device.reduce(b)
	var system *field.System
	loading := testkit.Timed(func() { system = device.system(b) })
	a := shifted(system)
	var analysis *solver.Analysis
	var factors solver.Factors[float64]
	var err error
	ordering := testkit.Timed(func() { analysis, err = solver.Analyse(solver.Auto, a, solver.Definite) })
	check(b, err)
	defer analysis.Close()
	factoring := testkit.Timed(func() { factors, err = analysis.Real(a.Value) })
	check(b, err)
	factors.Close()

	unknowns := float64(a.Cols)
	b.ReportMetric(unknowns, "unknowns")
	b.ReportMetric(whole.seconds, "reduce-s")
	b.ReportMetric(factoring, "factor-s")
	b.ReportMetric(whole.peakGiB, "peak-GiB")
	b.ReportMetric(float64(analysis.RealBytes())/(1<<30), "predicted-factor-GiB")
	b.ReportMetric(1e6*loading/unknowns, "assembly-µs/unknown")
	b.ReportMetric(1e6*ordering/unknowns, "ordering-µs/unknown")
	b.ReportMetric(1e6*(whole.seconds-factoring)/unknowns, "all-but-factor-µs/unknown")
}
