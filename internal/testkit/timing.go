package testkit

import "time"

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
