package saturating

import (
	"slices"
	"strings"
	"testing"

	"fluxport/device"
	"fluxport/internal/testkit"
	"fluxport/internal/testkit/drawntest"
	"fluxport/internal/testkit/fmutest"
	"fluxport/reduce/internal/branches"
	"fluxport/reduce/internal/goal"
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
	trainer, _ := learnt(t)
	c, err := trainer.fallBack(t.Context(), "of this test", true)
	fmutest.Must(t, err)
	m := trainer.finish(c)
	if m.Method != "ecsw" || len(trainer.statics) == 0 {
		t.Fatalf("the method is %s, from %d static solves", m.Method, len(trainer.statics))
	}
	for run := range uint64(3) {
		if outcome := drawntest.Compare(t, m, trainer.system, drawntest.Run(m, run, false)); outcome.Left || !(outcome.Whole <= m.Accuracy.Tolerance) {
			t.Errorf("run %d is off by %v", run, outcome)
		}
	}
}
