package nonlinear

import (
	"context"
	"math"
	"testing"

	"fluxport/device"
	"fluxport/field"
	"fluxport/internal/testkit"
	"fluxport/internal/testkit/drawntest"
	"fluxport/internal/testkit/fmutest"
)

const reactor = "tests/nonlinear/testdata/reactor.toml"

// An open port's current is the rate of a flux. Errors in it that no shorter step removes must not shorten the steps.
func TestFullModelKeepsGoingWithAnOpenPortInSaturation(t *testing.T) {
	testkit.Tool(t, "gmsh")
	problem, err := device.Load(t.Context(), testkit.Path(reactor), device.Options{})
	fmutest.Must(t, err)
	simulate := func(drive field.Drive, tolerance float64, mostSteps int) {
		t.Helper()
		ctx, cancel := context.WithCancel(t.Context())
		defer cancel()
		steps := 0
		result, err := problem.Field.Simulate(ctx, drive, field.TransientOptions{
			Tolerance: tolerance,
			Observe: func(float64, []float64, []float64) {
				if steps++; steps > mostSteps {
					cancel()
				}
			},
		})
		if err != nil {
			t.Errorf("after %d steps: %v", steps, err)
		} else if t.Logf("%d steps, %d rejected", result.Steps, result.Rejected); 2*result.Rejected > result.Steps {
			t.Error("too many steps were rejected")
		}
	}

	drive, _ := experiment{"", 1.5e-6, 1.3e-3, []float64{1e9, 0, 0.05}, func(t float64) []float64 {
		return []float64{0, -127, 150 * sine(820, 200, t)}
	}}.layOut("", problem.Field.Ports)
	simulate(drive, 2e-5, 2000)

	// Samples just after a jump force steps so short that rounding is all that they see.
	drive = field.Drive{Series: []float64{0, 1, 1e9}, Time: []float64{0, 5e-4}, Voltage: [][]float64{{150, -50, 0}, {150, -50, 0}}}
	for _, delay := range []float64{0, 2e-16, 4e-16, 6e-16, 8e-16, 1e-4} {
		drive.Time, drive.Voltage = append(drive.Time, 5e-4+delay), append(drive.Voltage, []float64{-20, -50, 0})
	}
	simulate(drive, 1e-6, 2000)
}

// The second step after the jump can pass over samples just where the flux leaves a sharp knee.
// On this rough curve the worst sample is 7 times the aim, and 19 times if the start of a step goes unjudged.
func TestSamplesWithinAStepStayNearTheAim(t *testing.T) {
	const tolerance, samples = 7e-5, 40
	text, _ := drawntest.Description(51)
	problem, err := device.Load(t.Context(), testkit.Write(t, t.TempDir(), "device.toml", text), device.Options{})
	fmutest.Must(t, err)
	drive := field.Drive{Series: []float64{0, 1e9}}
	for _, part := range []struct{ start, duration, volts float64 }{{0, 253.02e-6, 238}, {253.02e-6, 487.4e-6, -229.8}} {
		for k := range samples + 1 {
			drive.Time, drive.Voltage = append(drive.Time, part.start+part.duration*(float64(k)/samples)), append(drive.Voltage, []float64{part.volts, 0})
		}
	}
	got, err := problem.Field.Simulate(t.Context(), drive, field.TransientOptions{Tolerance: tolerance})
	fmutest.Must(t, err)
	want, err := problem.Field.Simulate(t.Context(), drive, field.TransientOptions{Tolerance: tolerance / 20})
	fmutest.Must(t, err)
	for k, current := range want.Current {
		if miss := math.Abs(got.Current[k][0]-current[0]) / want.Current[samples][0]; !(miss < 10*tolerance) {
			t.Errorf("sample %d is off by %.2g of the peak", k, miss)
		}
	}
}
