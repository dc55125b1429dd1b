// Package circuits measures reduced models in ngspice. Times are those of whole processes.
package circuits

import (
	"path/filepath"
	"testing"

	"fluxport/internal/netlist/netlisttest"
	"fluxport/internal/spicetest"
	"fluxport/internal/testkit"
)

// fastest returns the least time in seconds of several runs of a program.
func fastest(b *testing.B, runs int, dir, program string, args ...string) float64 {
	b.Helper()
	return testkit.Quickest(runs, func() { testkit.Must(b, dir, program, args...) })
}

func ngspice(b *testing.B, runs int, dir, circuit string) (float64, spicetest.Plot) {
	b.Helper()
	seconds := fastest(b, runs, dir, testkit.Tool(b, "ngspice"), "-n", "-b", "-r", "ngspice.raw", circuit)
	return seconds, spicetest.ReadRaw(b, filepath.Join(dir, "ngspice.raw"))
}

func cosim(b *testing.B, runs int, dir, circuit string) (float64, spicetest.Plot) {
	b.Helper()
	seconds := fastest(b, runs, dir, testkit.Fluxport(b), "cosim", circuit, "-o", "cosim.raw")
	return seconds, spicetest.ReadRaw(b, filepath.Join(dir, "cosim.raw"))
}

func build(b *testing.B, dir, input, unit, subcircuit string, flags ...string) {
	b.Helper()
	testkit.Must(b, dir, testkit.Fluxport(b), append([]string{"build", input, "-o", unit}, flags...)...)
	testkit.Must(b, dir, testkit.Fluxport(b), "export", unit, "-o", subcircuit)
}

// clampedBus has rounded edges, as the corners of a trapezoid reach far past the band.
const clampedBus = `Bdrive drive 0 V={2.5*(tanh((time-150n)/25n)-tanh((time-550n)/25n))}
Rdrive drive near 20
Rload far 0 500
Vrail rail 0 4
Dhigh far rail clamp
.model clamp d(is=1e-9 n=1.8 rs=10)
.save v(near) v(far)
.tran 0.5n 1u
.end
`

// BenchmarkLargeNetlistInNgspice runs one circuit with a netlist of 100,000 elements, with its subcircuit and by cosim.
func BenchmarkLargeNetlistInNgspice(b *testing.B) {
	dir := b.TempDir()
	testkit.Write(b, dir, "bus.cir", netlisttest.Bus(100_000))
	build(b, dir, "bus.cir", "bus.fmu", "reduced.cir", "--band", "0:1e8", "--tol", "1e-4")
	testkit.Write(b, dir, "a.cir", "Original\n.include bus.cir\nX1 near far bus\n"+clampedBus)
	testkit.Write(b, dir, "b.cir", "Subcircuit\n.include reduced.cir\nX1 near 0 far 0 bus\n"+clampedBus)
	testkit.Write(b, dir, "c.cir", "Cosim\nX1 near 0 far 0 bus.fmu\n"+clampedBus)
	for b.Loop() {
		originalTime, original := ngspice(b, 1, dir, "a.cir")
		subcircuitTime, subcircuit := ngspice(b, 5, dir, "b.cir")
		cosimTime, coupled := cosim(b, 5, dir, "c.cir")
		spicetest.Agree(b, "subcircuit", subcircuit, original, 1e-3, "v(near)", "v(far)")
		spicetest.Agree(b, "cosim", coupled, original, 1e-3, "v(near)", "v(far)")
		b.ReportMetric(originalTime, "original-s")
		b.ReportMetric(originalTime/subcircuitTime, "original/subcircuit")
		b.ReportMetric(cosimTime/subcircuitTime, "cosim/subcircuit")
	}
}

// BenchmarkCosimAgainstSubcircuit runs each example both ways.
func BenchmarkCosimAgainstSubcircuit(b *testing.B) {
	for _, c := range []struct{ example, input, unit, subcircuit, circuit string }{
		{"line", "line.toml", "line.fmu", "line-reduced.cir", "clamp"},
		{"flyback", "flyback.toml", "flyback.fmu", "flyback.cir", "converter"},
		{"rectifier", "", "transformer.fmu", "transformer.cir", "rectifier"},
	} {
		b.Run(c.example, func(b *testing.B) {
			dir := b.TempDir()
			testkit.Must(b, dir, testkit.Fluxport(b), "init", c.example)
			dir = filepath.Join(dir, c.example)
			if c.input != "" {
				build(b, dir, c.input, c.unit, c.subcircuit)
			} else {
				for _, file := range []string{c.unit, c.subcircuit} {
					testkit.Must(b, dir, testkit.Fluxport(b), "export", testkit.Laminated(b), "-o", file)
				}
			}
			for b.Loop() {
				subcircuitTime, _ := ngspice(b, 2, dir, c.circuit+"-spice.cir")
				cosimTime, _ := cosim(b, 2, dir, c.circuit+".cir")
				b.ReportMetric(subcircuitTime, "subcircuit-s")
				b.ReportMetric(cosimTime/subcircuitTime, "cosim/subcircuit")
			}
		})
	}
}
