// Package nonlinear measures the saturating models and their training beside the full model and GetDP.
package nonlinear

import (
	"syscall"
	"testing"

	"fluxport/device"
	"fluxport/internal/testkit"
)

func load(b *testing.B, description string, changes ...string) *device.Problem {
	b.Helper()
	problem, err := device.Load(b.Context(), testkit.Path(description), device.Options{Set: changes})
	if err != nil {
		b.Fatal(err)
	}
	return problem
}

// cpuSeconds returns the processor time that work takes, in this process and in the programs that it runs.
func cpuSeconds(work func()) float64 {
	used := func() (seconds float64) {
		for _, who := range []int{syscall.RUSAGE_SELF, syscall.RUSAGE_CHILDREN} {
			var usage syscall.Rusage
			_ = syscall.Getrusage(who, &usage) // fails only on a wrong argument
			seconds += float64(usage.Utime.Nano()+usage.Stime.Nano()) / 1e9
		}
		return seconds
	}
	before := used()
	work()
	return used() - before
}
