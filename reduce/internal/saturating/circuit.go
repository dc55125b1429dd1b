package saturating

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"fluxport/field"
	"fluxport/internal/algebra/dense"
	"fluxport/internal/algebra/sparse"
	"fluxport/internal/system/progress"
	"fluxport/model"
	"fluxport/reduce/internal/branches"
)

// device describes the ratings, and the runs within them, to the method branches.
func (t *trainer) device() *branches.Device {
	r := t.ratings
	d := &branches.Device{
		System: t.system, Low: r.low, High: r.high, Voltage: r.voltage, Saturation: r.saturation, Coupled: r.coupled,
		Terminations: func(port int) (all [][]float64) {
			for _, others := range []termination{open, loaded, shorted}[:min(2*len(r.ports)-1, 3)] {
				all = append(all, r.driving(port, "", r.frequency(0.5), wave{}, others).Drive.Series)
			}
			return all
		},
		Scales: func(peaks []float64, voltage float64, series []float64) []float64 {
			return currentScales(peaks, voltage, series, t.system.R)
		},
		Run: func(number int) field.Drive { return r.trial(number, trainingSeries).Drive },
	}
	for port, rated := range r.voltage {
		d.Reach = append(d.Reach, min(1.1*r.saturation[port]+rated/(2*r.low), 2*r.saturation[port], rated*r.settling(port)))
	}
	d.LeastLimits = r.leastLimits()
	for _, run := range t.own[:len(t.options.Waveforms)] {
		d.Extremes = append(d.Extremes, run.Drive)
	}
	if t.options.OnlyWaveforms {
		d.Run = func(number int) field.Drive { return d.Extremes[number%len(d.Extremes)] }
		return d
	}
	for _, run := range r.training() {
		d.Extremes = append(d.Extremes, run.Drive)
	}
	return d
}

// leastLimits is for three or more windings on one core. When some carry large currents against each other
// while it saturates, their leakage flux shifts the saturation in more ways than a small model holds.
// It returns the least currents that two must be able to carry at once: a share of those of a short circuit.
func (r *ratings) leastLimits() (limits []float64) {
	const share = 0.005
	if !r.coupled || len(r.leakage) < 3 {
		return nil
	}
	// The mean leakage, as a share of the inductance.
	leakage := floats.Sum(floats.DivTo(make([]float64, len(r.leakage)), r.leakage, r.inductance)) / float64(len(r.leakage))
	for k, saturation := range r.saturation {
		limits = append(limits, share*saturation/(leakage*r.inductance[k]))
	}
	return limits
}

// trimmed ends a run where the model's range of currents does.
func (t *trainer) trimmed(ctx context.Context, run scenario) (scenario, error) {
	if t.learner == nil {
		return run, nil
	}
	samples, err := t.learner.Within(ctx, run.Drive)
	run.Drive.Time, run.Drive.Voltage = run.Drive.Time[:max(samples, 2)], run.Drive.Voltage[:max(samples, 2)]
	return run, err
}

// trimChecks ends the random runs so far where a narrower range does.
func (t *trainer) trimChecks(ctx context.Context) error {
	for k, old := range t.checks {
		if old.reserved {
			continue
		}
		shorter, result := *old, *old.record
		var err error
		if shorter.scenario, err = t.trimmed(ctx, old.scenario); err != nil {
			return err
		}
		result.Current = model.MatrixOf(rowRange(dense.View(old.Current), 0, len(shorter.Drive.Time)))
		shorter.record, t.checks[k] = &result, &shorter
	}
	return nil
}

// stateLimits records the limits on the currents at which the runs ended, if there are any.
func (t *trainer) stateLimits(m *model.Model) {
	if t.learner == nil || t.learner.Limits() == nil {
		return
	}
	m.Nonlinear.Range.Load = t.learner.Limits()
	var limits []string
	for k, port := range m.Ports {
		limits = append(limits, fmt.Sprintf("%.3g A in %s", m.Nonlinear.Range.Load[k], port))
	}
	m.Origin.Warnings = append(m.Origin.Warnings, "the tolerance holds while no two windings at once carry more than these currents: "+
		strings.Join(limits, ", ")+". Past that, as in a short circuit, the model sets out_of_range, and is less accurate if the core saturates")
}

// searchBranches learns a model from static solves, and checks it on transient runs. Where those show
// more error than the solves let one expect, it aims lower, and confirms what that gives on new runs.
func (t *trainer) searchBranches(ctx context.Context) (*candidate, error) {
	const attempts, hopeless = 4, 10
	learner := t.learner
	// The more ports, the harder the hardest static sample is than any whole run.
	aims := branches.Aims{Iron: min(0.4+0.25*float64(t.ratings.sidePaths), 0.7) * t.fitTolerance(), Eddies: 0.3 * t.tolerance(), Modes: branches.MostModes}
	if t.goal.Order > 0 {
		aims.Modes = t.goal.Order - len(t.system.Ports)
	}
	var best *candidate
	var hard []field.Drive
	var narrowed bool
	for attempt := 1; ; attempt++ {
		learnt, err := learner.Learn(ctx, aims, hard)
		if err != nil {
			return nil, err
		}
		if worst := max(learnt.Estimate, learnt.EddyError); t.goal.Method == "auto" && best == nil && learner.Limits() == nil && worst > min(hopeless*t.goal.Tolerance, 0.1) {
			return nil, branches.UnfitError(fmt.Sprintf("%d branches and %d eddy current modes are off by %.2g in static solves",
				len(learnt.Nonlinear.Branches), learnt.Modes, worst))
		}
		if err := t.addLosses(ctx, learnt.Model, learner.RestFields()); err != nil {
			return nil, err
		}
		c, err := t.checkBranches(ctx, learnt, best)
		if err != nil {
			return nil, err
		}
		if best != nil && c.error > 0.9*best.error && len(c.checks) == len(best.checks) && !narrowed {
			return best, nil
		}
		var instants [][]int
		best, hard = c, nil
		for k, run := range c.checks {
			if !run.reserved && c.outcomes[k].error > max(t.aim(run), 0.75*t.goal.Tolerance) {
				hard, run.guided = append(hard, run.Drive), true
				instants = append(instants, worstInstants(run, c.outcomes[k], t.system.R))
			}
		}
		mayImprove := learnt.Reached && learnt.EddyError <= aims.Eddies && attempt < attempts && (attempt == 1 || !learnt.Crowded)
		if narrowed = c.error > 2*t.goal.Tolerance && t.goal.Order == 0 && attempt < attempts && learner.Narrow(); narrowed {
			if err := t.trimChecks(ctx); err != nil {
				return nil, err
			}
		} else if t.goal.Order > 0 || len(hard) == 0 || !mayImprove || t.options.OnlyWaveforms || c.error > 2*hopeless*t.goal.Tolerance {
			return c, nil
		}
		// What static solves along those runs do not explain is put down to the eddy currents.
		explained, err := learner.Look(ctx, hard, instants, aims.Iron)
		if err != nil {
			return nil, err
		}
		if aims.Iron *= 0.6; explained < c.error/3 {
			aims.Eddies /= 6
		}
	}
}

// worstInstants returns the samples of a run's largest errors, and a few more of those that are nearly as large.
func worstInstants(run *check, o outcome, resistance *mat.Dense) (instants []int) {
	const worst, more = 4, 8
	if o.Current == nil {
		return nil
	}
	errors, order := currentErrors(dense.View(run.Current), o.Current, run.Drive, resistance), sparse.Range(len(run.Drive.Time))
	order = slices.DeleteFunc(order, func(k int) bool { return !(errors[k] > floats.Max(errors)/3) })
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(errors[b], errors[a]) })
	for rank, k := range order {
		if rank < worst || rank%(len(order)/more+1) == 0 {
			instants = append(instants, k)
		}
	}
	return instants
}

// checkBranches tries a model on the runs so far. If it is the first, or better than the one before and good enough, new runs follow.
func (t *trainer) checkBranches(ctx context.Context, learnt *branches.Result, before *candidate) (*candidate, error) {
	c, count := t.wrapBranches(learnt), min(t.trialSet(), 4*trialKinds)
	if learnt.Estimate > t.tolerance() {
		count = max(count, 2*trialKinds)
	}
	examineNew := func() error {
		unseen := t.checks[len(c.checks):]
		outcomes, err := examine(ctx, c.Model, unseen, t.goal.Tolerance)
		c.record(unseen, outcomes)
		return err
	}
	// Each further try is a further chance to pass by luck, so it takes as many new runs as the first.
	if before != nil {
		if err := examineNew(); err != nil || c.error > min(0.9*before.error, t.goal.Tolerance) {
			return c, err
		}
	}
	if err := t.addChecks(ctx, "Validation runs", nil, count); err != nil {
		return nil, err
	}
	err := examineNew()
	progress.Notef(ctx, "%d branches and %d eddy current modes: error %.2g on %d runs", len(c.Nonlinear.Branches), learnt.Modes, c.error, len(c.checks))
	return c, err
}

func (t *trainer) wrapBranches(learnt *branches.Result) *candidate {
	m, proof := learnt.Model, passivity["branches"]
	m.Method, m.Stable, m.Passivity, m.Accuracy.Tolerance = "branches", proof.Proven, proof, t.goal.Tolerance
	dense.RaisePeaks(m.Nonlinear.Range.Current, t.current)
	m.Nonlinear.Range.Voltage = slices.Clone(t.voltage)
	m.Accuracy.Figures = []model.Figure{
		{Key: "branches", Label: "Saturating branches", Value: float64(len(m.Nonlinear.Branches))},
		{Key: "static_solves", Label: "Static solves", Value: float64(learnt.Samples)},
		{Key: "static_error", Label: "Error expected from the static solves", Value: learnt.Estimate},
	}
	// The static solves are the hardest instants of far more runs than validation has. Whole runs show about half their error.
	if len(m.Ports) > 1 && t.goal.Tolerance > 0 && learnt.Estimate > 2*t.goal.Tolerance {
		m.Origin.Warnings = append(m.Origin.Warnings, fmt.Sprintf("static solves at the hardest instants were off by %.2g, so a few inputs may "+
			"exceed the tolerance briefly in saturation; give those that matter with --check, or take --method ecsw", learnt.Estimate))
	}
	if len(m.Field.Probes) > 0 {
		m.Accuracy.Figures = append(m.Accuracy.Figures, model.Figure{Key: "probe_error", Label: "Probes' error at the static solves", Value: learnt.ProbeError})
	}
	if limit := max(10*t.tolerance(), 0.02); learnt.ProbeError > limit {
		m.Origin.Warnings = append(m.Origin.Warnings, fmt.Sprintf("a probe's flux density is off by up to %.0f %% of its peak in saturation; "+
			"--method ecsw follows the field itself more closely", math.Ceil(100*learnt.ProbeError)))
	}
	return &candidate{Model: m}
}
