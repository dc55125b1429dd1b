package transient

import (
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"fluxport/internal/algebra/dense"
)

// Input is a piecewise linear voltage for each port. A time given twice is a jump.
type Input struct {
	Time    []float64
	Voltage [][]float64
}

// at sets the voltages at a time between the samples first and last, which have no jump between them.
func (in Input) at(dst []float64, t float64, first, last int) {
	k := first + sort.SearchFloat64s(in.Time[first+1:last], t)
	fraction := (t - in.Time[k]) / (in.Time[k+1] - in.Time[k])
	for port, left := range in.Voltage[k] {
		dst[port] = left + fraction*(in.Voltage[k+1][port]-left)
	}
}

// peaks returns each port's largest magnitude.
func (in Input) peaks() []float64 {
	peaks := make([]float64, len(in.Voltage[0]))
	for _, row := range in.Voltage {
		dense.RaisePeaks(peaks, row)
	}
	return peaks
}

// pulse returns the strongest voltages, and the time in which they would give the input's largest integral.
func (in Input) pulse() (voltage []float64, duration float64) {
	voltage = in.Voltage[0]
	integral, largest := make([]float64, len(voltage)), 0.0
	for k := 1; k < len(in.Time); k++ {
		if floats.Norm(in.Voltage[k], 2) > floats.Norm(voltage, 2) {
			voltage = in.Voltage[k]
		}
		half := (in.Time[k] - in.Time[k-1]) / 2
		floats.AddScaled(integral, half, in.Voltage[k-1])
		largest = max(largest, floats.Norm(integral, 2))
		floats.AddScaled(integral, half, in.Voltage[k])
	}
	if largest == 0 {
		return voltage, 0
	}
	return voltage, largest / floats.Norm(voltage, 2)
}

// spacing returns the median of the intervals between samples, or 0 if there are none.
func (in Input) spacing() float64 {
	var intervals []float64
	for k := 1; k < len(in.Time); k++ {
		if interval := in.Time[k] - in.Time[k-1]; interval > 0 {
			intervals = append(intervals, interval)
		}
	}
	if len(intervals) == 0 {
		return 0
	}
	slices.Sort(intervals)
	return intervals[len(intervals)/2]
}

// smooth reports whether a step from t, which is past sample first, to end,
// which is not past sample last, may cross the samples between: the cubic
// through its stages must pass them, and the points halfway, within the allowance.
func (in Input) smooth(t, end float64, first, last int, allowance []float64) bool {
	atStage := vectors(stages, len(allowance))
	for j, c := range nodes {
		in.at(atStage[j], t+c*(end-t), first, last)
	}
	value := make([]float64, len(allowance))
	passes := func(time float64, left, right []float64) bool {
		interpolate(value, nodes[:], atStage, (time-t)/(end-t))
		for port, v := range value {
			if math.Abs(v-(left[port]+right[port])/2) > allowance[port] {
				return false
			}
		}
		return true
	}
	for k := first + 1; k < last; k++ {
		if !passes(in.Time[k], in.Voltage[k], in.Voltage[k]) || !passes((in.Time[k]+in.Time[k+1])/2, in.Voltage[k], in.Voltage[k+1]) {
			return false
		}
	}
	return true
}
