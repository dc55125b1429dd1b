package cosim

import "math"

const (
	// curvatureTolerance is how far, as a share of its peak, an input may bow from the straight line of a step.
	curvatureTolerance = 1e-4
	// jumpShare is the miss of the prediction, as a share of the peak, that counts as a jump.
	jumpShare = 0.05
	// A quiet input is measured against this share of the device's highest one, and at least this many volts.
	quietShare, quietVolts = 1e-3, 1e-3
)

// trace is the recent past of one input.
//
// Within a step an input is a straight line. That is of second order and keeps a
// passive model passive, but like the trapezoidal rule it does not damp: when the
// circuit fixes a winding's current, an error in the voltage changes sign at each
// step for ever. So the step after a jump holds its input constant, and a
// zigzag is ended by starting the next line from the mean values.
type trace struct {
	start, slope float64    // the prediction for the next step
	mean, step   float64    // of the last step
	misses       [2]float64 // of the last two predictions, the later one first
	peak         float64
}

// advance takes the value at the end of a step of h seconds. It returns the
// longest next step, and whether the input has jumped.
func (t *trace) advance(value, h float64, held bool, highest float64) (longest float64, jumped bool) {
	t.peak = max(t.peak, math.Abs(value))
	size := max(t.peak, quietShare*highest, quietVolts)
	miss := value - (t.start + h*t.slope)
	mean, slope := (t.start+value)/2, (value-t.start)/h
	jumped = math.Abs(miss) > jumpShare*size
	if held {
		mean = value
	}
	zigzag := opposes(miss, t.misses[0]) && opposes(t.misses[0], t.misses[1])
	t.start, t.slope, t.misses = value, slope, [2]float64{miss, t.misses[0]}
	switch {
	case jumped:
		t.slope, t.misses = 0, [2]float64{}
	case zigzag:
		t.slope = 2 * (mean - t.mean) / (h + t.step)
		t.start, t.misses = mean+t.slope*h/2, [2]float64{}
	}
	// The miss is u″ h (h + h_before)/2, and a line bows by u″ h²/8.
	bow := math.Abs(miss) * h / (4 * (h + t.step))
	t.mean, t.step = mean, h
	return h * max(math.Sqrt(curvatureTolerance*size/bow), 0.25), jumped
}

// opposes reports whether two misses are of opposite sign and of like size.
func opposes(a, b float64) bool {
	return a*b < 0 && math.Abs(a) < 4*math.Abs(b) && math.Abs(b) < 4*math.Abs(a)
}
