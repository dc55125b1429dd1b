package saturating

import (
	"context"
	"math"
	"slices"

	"fluxport/field"
	"fluxport/internal/algebra/dense"
	"fluxport/model"
	"fluxport/reduce/internal/branches"
	"fluxport/reduce/internal/goal"
)

// trainer holds the runs of one reduction.
type trainer struct {
	system  *field.System
	goal    goal.Goal
	options Options
	ratings *ratings
	runner  *runner
	// learner is set once the method branches has begun.
	learner *branches.Learner
	// own holds the user's waveforms, and then the checks.
	own []scenario

	// statics, if set, are fields that stand in for the training runs.
	statics [][]float64
	corpus  *corpus
	family  *family // of the corpus as it is now, or nil
	checks  []*check
	// lossRuns are those that the losses of branches are fitted to.
	lossRuns []*check
	// trials counts the random runs drawn, and enriched the checks that went into the corpus.
	trials, enriched int
	// The largest voltage and current of each port in any run.
	voltage, current []float64
}

func newTrainer(ctx context.Context, system *field.System, g goal.Goal, options Options) (t *trainer, err error) {
	t = &trainer{system: system, goal: g, options: options, voltage: make([]float64, len(system.Ports)), current: make([]float64, len(system.Ports))}
	if t.own, err = readWaveforms(slices.Concat(options.Waveforms, options.Checks), system.Ports); err != nil {
		return nil, err
	}
	for _, run := range t.own {
		dense.RaisePeaks(t.voltage, peaks(dense.FromRows(len(system.Ports), run.Drive.Voltage)))
	}
	if t.ratings, err = rate(system, g.Band, t.voltage); err != nil {
		return nil, err
	}
	if !options.OnlyWaveforms {
		dense.RaisePeaks(t.voltage, t.ratings.voltage)
	}
	for k := range t.own {
		t.own[k].Accuracy = t.checkAccuracy()
	}
	t.runner, err = newRunner(ctx, system, 2*math.Pi*t.ratings.frequency(0.5), options)
	return t, err
}

// train makes the training runs of a projection, and the first checks unless there are some.
func (t *trainer) train(ctx context.Context) (err error) {
	if t.corpus, err = newCorpus(t.system, t.runner.shift); err != nil {
		return err
	}
	if err := t.corpus.learnStatics(t.statics, t.ratings.low); err != nil {
		return err
	}
	var lessons []scenario
	if !t.options.OnlyWaveforms && t.statics == nil {
		lessons = t.ratings.training()
		if t.system.Iron.Lossy() {
			lessons = append(lessons, t.ratings.lossLessons(t.checkAccuracy())...)
		}
	}
	for k := range lessons {
		if lessons[k], err = t.trimmed(ctx, lessons[k]); err != nil {
			return err
		}
	}
	if len(t.checks) == 0 {
		err = t.addChecks(ctx, "Training and validation runs", lessons, t.trialSet())
	} else if len(lessons) > 0 {
		err = t.runner.each(ctx, "Training runs", lessons, func(k int, result *record) error { return t.learn(lessons[k], result) })
	}
	for _, c := range t.checks {
		if c.guided = false; c.trained && err == nil {
			err = t.corpus.learn(c.scenario, c.record)
		}
	}
	return err
}

func (t *trainer) learn(lesson scenario, result *record) error {
	dense.RaisePeaks(t.current, peaks(dense.View(result.Current)))
	return t.corpus.learn(lesson, result)
}

// addChecks makes a set of random runs, and the first time the user's own. Lessons
// go in the same batch, which keeps every core, or node, busy to the end.
func (t *trainer) addChecks(ctx context.Context, title string, lessons []scenario, count int) error {
	var own, trials []scenario
	if len(t.checks) == 0 {
		own = t.own
	}
	if !t.options.OnlyWaveforms || len(t.options.Checks) == 0 {
		var err error
		if trials, err = t.drawTrials(ctx, count); err != nil {
			return err
		}
	}
	runs := slices.Concat(lessons, own, trials)
	return t.runner.each(ctx, title, runs, func(k int, result *record) error {
		if k < len(lessons) {
			return t.learn(runs[k], result)
		}
		dense.RaisePeaks(t.current, peaks(dense.View(result.Current)))
		isOwn := k < len(lessons)+len(own)
		t.checks = append(t.checks, &check{scenario: runs[k], record: result, trained: isOwn && k < len(lessons)+len(t.options.Waveforms), reserved: isOwn})
		return nil
	})
}

// tolerance is the one asked for, or a usual one where the order was asked for instead.
func (t *trainer) tolerance() float64 {
	if t.goal.Tolerance > 0 {
		return t.goal.Tolerance
	}
	if t.system.Iron.Lossy() {
		return LossyTolerance
	}
	if t.ratings.conducting {
		return 3e-3
	}
	return 1e-3
}

// checkAccuracy is at most a seventh of the tolerance. It has only a few values, so that a new
// tolerance finds its runs on the shelf. Eddy currents make fine runs dear, and so add a coarse one.
func (t *trainer) checkAccuracy() float64 {
	switch tolerance := t.tolerance(); {
	case tolerance >= 1e-2 && t.system.Iron.Lossy():
		return 1e-3
	case tolerance >= 3e-3 && t.system.Iron.Lossy():
		return 2e-4
	case tolerance >= 1e-2 && t.ratings.conducting:
		return 7e-4
	case tolerance >= 3e-3 && t.ratings.conducting:
		return 4e-4
	case tolerance >= 5e-4:
		return 7e-5
	case tolerance >= 7e-5:
		return 1e-5
	}
	return 1e-6
}

// aim is the error that a model may have on a run by which it is chosen. It leaves
// room for harder inputs, but stays clear of the full model's own error in time.
func (t *trainer) aim(run *check) float64 {
	if run.extreme {
		return 0.9 * t.goal.Tolerance
	}
	return min(max(0.3*t.goal.Tolerance, 4*t.checkAccuracy()), 0.6*t.goal.Tolerance)
}

// trialSet is the number of random runs that choose a model, and of those that then confirm it.
func (t *trainer) trialSet() int { return trialKinds * (1 + 2*t.ratings.sidePaths) }

// drawTrials returns the next random runs. Each ends where the model's range does, and one that hardly begins is passed over.
func (t *trainer) drawTrials(ctx context.Context, count int) (runs []scenario, err error) {
	for spare := 3 * count; len(runs) < count; t.trials++ {
		whole := t.ratings.trial(t.trials, checkSeries)
		whole.Accuracy = t.checkAccuracy()
		run, err := t.trimmed(ctx, whole)
		if err != nil {
			return nil, err
		}
		if spare--; len(run.Drive.Time) >= len(whole.Drive.Time)/10 || spare < 0 {
			runs = append(runs, run)
		}
	}
	return runs, nil
}

// wrap makes a model of a draft, with all that the runtime needs.
func (t *trainer) wrap(p *projection, d *draft) *model.Model {
	d.Range = t.covered(t.visited(p))
	proof := passivity[t.goal.Method]
	return &model.Model{
		Name: "model", Kind: model.KindNonlinear, Method: t.goal.Method, Ports: slices.Clone(t.system.Ports),
		Nonlinear: d.Nonlinear, Field: p.field(), Stable: proof.Proven, Passivity: proof,
		Accuracy: model.Accuracy{Tolerance: t.goal.Tolerance, Band: [2]float64{t.ratings.low, t.ratings.high}, Figures: d.figures},
	}
}
