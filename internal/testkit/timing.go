package testkit

import (
	"slices"
	"time"
)

// Timed returns the seconds that the work takes. It is for benchmarks: no test may depend on a time.
func Timed(work func()) float64 {
	start := time.Now()
	work()
	return time.Since(start).Seconds()
}

// Quickest is [Timed] for the quickest of several runs.
func Quickest(runs int, work func()) float64 {
	seconds := Timed(work)
	for range runs - 1 {
		seconds = min(seconds, Timed(work))
	}
	return seconds
}

// Medians times each piece of work several times. They take turns, so that all meet the same machine.
func Medians(rounds int, works ...func()) []float64 {
	seconds, medians := make([][]float64, len(works)), make([]float64, len(works))
	for range rounds {
		for k, work := range works {
			seconds[k] = append(seconds[k], Timed(work))
		}
	}
	for k := range works {
		medians[k] = slices.Sorted(slices.Values(seconds[k]))[rounds/2]
	}
	return medians
}
