package saturating

import (
	"math"
	"slices"
	"strings"
	"testing"

	"fluxport/device"
	"fluxport/internal/testkit"
	"fluxport/internal/testkit/drawntest"
	"fluxport/internal/testkit/fmutest"
	"fluxport/reduce/internal/branches"
	"fluxport/reduce/internal/goal"
	"fluxport/runtime"
)

// learnt returns the branches of a small transformer, and their trainer.
func learnt(t *testing.T) (*trainer, *candidate) {
	t.Helper()
	text, _ := drawntest.Description(26)
	problem, err := device.Load(t.Context(), testkit.Write(t, t.TempDir(), "device.toml", text), device.Options{})
	fmutest.Must(t, err)
	trainer, err := newTrainer(t.Context(), problem.Field, goal.Goal{Method: "auto", Tolerance: 1e-3, Band: problem.Reduce.Band}, Options{CacheDir: "off"})
	fmutest.Must(t, err)
	trainer.learner = branches.New(trainer.device())
	t.Cleanup(trainer.learner.Close)
	c, err := trainer.searchBranches(t.Context())
	fmutest.Must(t, err)
	return trainer, c
}

func TestANarrowPassIsAWarning(t *testing.T) {
	trainer, c := learnt(t)
	worst := trainer.finish(c).Accuracy.Error
	for _, share := range []float64{0.7, 0.9} {
		trainer.goal.Tolerance = worst / share
		warnings := trainer.finish(c).Origin.Warnings
		if warned := slices.ContainsFunc(warnings, func(w string) bool { return strings.Contains(w, "may exceed") }); warned != (share == 0.9) {
			t.Errorf("at %g of the tolerance the warnings are %q", share, warnings)
		}
	}
}

func TestPoorStaticSolvesAreAWarning(t *testing.T) {
	trainer, c := learnt(t)
	for _, times := range []float64{1.5, 3} {
		warnings := trainer.wrapBranches(&branches.Result{Model: c.Model, Estimate: times * trainer.goal.Tolerance}).Origin.Warnings
		if warned := slices.ContainsFunc(warnings, func(w string) bool { return strings.Contains(w, "hardest instants") }); warned != (times == 3) {
			t.Errorf("at %g times the tolerance the warnings are %q", times, warnings)
		}
	}
}

func TestECSWLearnsFromStaticSolves(t *testing.T) {
	trainer, before := learnt(t)
	c, err := trainer.fallBack(t.Context(), "of this test", before)
	fmutest.Must(t, err)
	m := trainer.finish(c)
	if m.Method != "ecsw" || len(trainer.statics) == 0 {
		t.Fatalf("the method is %s, from %d static solves", m.Method, len(trainer.statics))
	}
	for _, run := range trainer.ratings.training() {
		s, err := runtime.New(m)
		fmutest.Must(t, err)
		trace := replay(t.Context(), s, run.Drive, math.Inf(1))
		if trace == nil {
			t.Fatalf("the run %q fails", run.Name)
		}
		for port, peak := range peaks(trace.Current) {
			if limit := m.Nonlinear.Range.Current[port]; peak > 1.05*limit {
				t.Errorf("the run %q is within the ratings, but takes %g A of a range of %g", run.Name, peak, limit)
			}
		}
	}
	for run := range uint64(3) {
		if outcome := drawntest.Compare(t, m, trainer.system, drawntest.Run(m, run, false)); outcome.Left || !(outcome.Whole <= m.Accuracy.Tolerance) {
			t.Errorf("run %d is off by %v", run, outcome)
		}
	}
}
