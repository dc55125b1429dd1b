// Package realtime_test measures steps of the C runtime, and of the Go runtime beside it.
package realtime_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"fluxport/device"
	"fluxport/field"
	"fluxport/internal/fmutest"
	"fluxport/internal/testkit"
	"fluxport/internal/testmodel"
	"fluxport/internal/waveform"
	"fluxport/model"
	"fluxport/runtime"
)

var runtimes = []string{"c", "go"}

func compile(b *testing.B, source string, flags ...string) string {
	output := filepath.Join(b.TempDir(), "compiled")
	testkit.Must(b, "", testkit.Tool(b, "cc"), append([]string{"-O2", testkit.Path(source), "-ldl", "-lm", "-o", output}, flags...)...)
	return output
}

// BenchmarkLinearCycle sets the three calls of a step of an order-10 model (set
// the input, step, get the output) beside three empty C calls. For the C runtime the ratio is to be at most 10.
func BenchmarkLinearCycle(b *testing.B) {
	cycle, empty := compile(b, "bench/realtime/testdata/cycle.c"), compile(b, "bench/realtime/testdata/empty.c", "-shared", "-fPIC")
	for b.Loop() {
		for _, name := range runtimes {
			unit := fmutest.Unpack(b, fmutest.Export(b, testmodel.Field(1, 10, 1), name))
			var idle, busy float64
			output := testkit.Must(b, "", cycle, empty, filepath.Join(unit.Folder, "binaries/linux64/random.so"), unit.GUID, "file://"+unit.Folder+"/resources")
			_, err := fmt.Sscan(output, &idle, &busy)
			fmutest.Must(b, err)
			b.ReportMetric(busy, name+"-ns/cycle")
			b.ReportMetric(busy/idle, name+"-cycle/empty-calls")
		}
	}
}

// BenchmarkLinearOrder shows that a step's time grows no faster than the order, also with complex poles and a load.
func BenchmarkLinearOrder(b *testing.B) {
	for b.Loop() {
		for name, build := range map[string]func(order int) *model.Model{
			"field":   func(order int) *model.Model { return testmodel.Field(1, order, 2) },
			"circuit": func(order int) *model.Model { return testmodel.Circuit(1, order, 2, testmodel.Extras{}) },
		} {
			low, high := stepNanoseconds(b, build(20)), stepNanoseconds(b, build(200))
			b.ReportMetric(low, name+"-ns/step-at-20")
			b.ReportMetric(high/low, name+"-order-200/order-20")
		}
	}
}

func stepNanoseconds(b *testing.B, m *model.Model) float64 {
	const steps = 1000
	s, err := runtime.New(m)
	fmutest.Must(b, err)
	fmutest.Must(b, s.SetSeriesResistance(1, 50))
	best := math.Inf(1)
	for range 100 {
		begin := time.Now()
		for n := range steps {
			s.SetInput(0, float64(n))
			err = s.Step(1e-6)
		}
		best = min(best, float64(time.Since(begin).Nanoseconds())/steps)
	}
	fmutest.Must(b, err)
	return best
}

// BenchmarkTransformer runs the laminated transformer's inrush into 100 Ω at a 10 µs step, with the real-time example.
//
// Against the clock and at a fixed cost, the C runtime is to be twice as fast as real time at the 99.9th
// percentile, with an error against the full model of at most 1e-3. Unpaced, Go is to take at most 1.5 times as long as C.
func BenchmarkTransformer(b *testing.B) {
	m, err := model.ReadFile(testkit.Laminated(b))
	fmutest.Must(b, err)
	bench, csv, full := compile(b, "examples/real-time/real-time.c"), filepath.Join(b.TempDir(), "currents.csv"), fullInrush(b)
	commands := map[string][]string{}
	for _, name := range runtimes {
		commands[name] = []string{bench, fmutest.Unzip(b, fmutest.Export(b, m, name)), "1e-5", "0.1", "v_primary=325@50", "r_series_secondary=100"}
	}
	for b.Loop() {
		means := map[string]float64{}
		for _, name := range runtimes {
			paced := latencies(b, commands[name], "fixed_substeps=1", "tolerance=2e-4", "--csv="+csv)
			b.ReportMetric(paced["p50"], name+"-p50-µs")
			b.ReportMetric(paced["p99.9"], name+"-p99.9-µs")
			b.ReportMetric(10/paced["p99.9"], name+"-times-real-time")
			b.ReportMetric(paced["overruns"], name+"-overruns/10000")
			b.ReportMetric(inrushError(b, csv, full)/1e-3, name+"-error/tolerance")
			means[name] = latencies(b, commands[name], "--unpaced")["mean"]
			b.ReportMetric(means[name], name+"-unpaced-µs")
		}
		b.ReportMetric(means["go"]/means["c"], "go/c")
	}
}

// latencies returns the median over several runs of each figure that the example prints.
func latencies(b *testing.B, command []string, more ...string) map[string]float64 {
	all := map[string][]float64{}
	for range 9 {
		for line := range strings.Lines(testkit.Must(b, "", command[0], slices.Concat(command[1:], more)...)) {
			var name string
			var value float64
			if _, err := fmt.Sscan(line, &name, &value); err == nil {
				all[name] = append(all[name], value)
			}
		}
	}
	medians := map[string]float64{}
	for name, values := range all {
		slices.Sort(values)
		medians[name] = values[len(values)/2]
	}
	return medians
}

// fullInrush returns the full model's currents at every second step of the first period.
func fullInrush(b *testing.B) [][]float64 {
	problem, err := device.Load(b.Context(), testkit.Path("examples/transformer/laminated.toml"), device.Options{})
	fmutest.Must(b, err)
	drive := field.Drive{Series: []float64{0, 100}}
	for n := range 1001 {
		t := 2e-5 * float64(n)
		drive.Time, drive.Voltage = append(drive.Time, t), append(drive.Voltage, []float64{325 * math.Sin(100*math.Pi*t), 0})
	}
	result, err := problem.Field.Simulate(b.Context(), drive, field.TransientOptions{})
	fmutest.Must(b, err)
	return result.Current[1:]
}

// inrushError returns the largest error of a current over its peak.
func inrushError(b *testing.B, csv string, full [][]float64) (largest float64) {
	run, err := waveform.ReadFile(csv)
	fmutest.Must(b, err)
	for port, column := range run.Columns {
		var peak, worst float64
		for n, want := range full {
			peak, worst = max(peak, math.Abs(want[port])), max(worst, math.Abs(column[2*n+1]-want[port]))
		}
		largest = max(largest, worst/peak)
	}
	return largest
}
