package lti

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
)

// Grid chooses angular frequencies that follow resonances.
type Grid struct {
	// Low and High, both positive, are the first and the last point.
	Low, High float64
	PerDecade float64
	// Offsets place points about each resonance, in units of its damping.
	Offsets []float64
	// Clearance is how near, relative to its frequency, a point may come to a pole or zero.
	Clearance float64
}

// Points returns the rising frequencies for a response with these poles and zeros.
func (g Grid) Points(features []complex128) []float64 {
	type point struct{ omega, spacing float64 }
	steps := max(1, math.Ceil(g.PerDecade*math.Log10(g.High/g.Low)))
	ratio := math.Pow(g.High/g.Low, 1/steps)
	points := []point{{g.Low, 0}, {g.High, 0}}
	for k := 1.0; k < steps; k++ {
		points = append(points, point{g.Low * math.Pow(ratio, k), 0})
	}
	var undamped []float64
	for _, feature := range features {
		centre, damping := imag(feature), math.Abs(real(feature))
		if least := g.Clearance * cmplx.Abs(feature); damping < least {
			undamped = append(undamped, centre)
			points = append(points, point{centre - 2*least, 0}, point{centre + 2*least, 0})
		} else if damping < centre*(math.Pow(10, 1/g.PerDecade)-1)*2 {
			for _, offset := range g.Offsets {
				points = append(points, point{centre + offset*damping, 0.25 * damping * max(1, math.Abs(offset))})
			}
		}
	}
	slices.Sort(undamped)
	slices.SortFunc(points, func(a, b point) int { return cmp.Or(cmp.Compare(a.omega, b.omega), cmp.Compare(a.spacing, b.spacing)) })
	var omegas []float64
	for _, p := range points {
		k, _ := slices.BinarySearch(undamped, p.omega*(1-g.Clearance))
		onAxis := k < len(undamped) && undamped[k] < p.omega*(1+g.Clearance)
		crowded := len(omegas) > 0 && p.omega-omegas[len(omegas)-1] <= p.spacing
		if p.omega >= g.Low && p.omega <= g.High && !onAxis && !crowded {
			omegas = append(omegas, p.omega)
		}
	}
	return omegas
}

// Span returns the smallest and the largest magnitude of those poles that are not zero to rounding, or zeros.
func Span(poles []complex128) (slowest, fastest float64) {
	for _, pole := range poles {
		fastest = max(fastest, cmplx.Abs(pole))
	}
	slowest = fastest
	for _, pole := range poles {
		if size := cmplx.Abs(pole); size > 1e-14*fastest {
			slowest = min(slowest, size)
		}
	}
	return slowest, fastest
}
