// Package saturating reduces field models with saturating iron. It lays out runs from the
// device's ratings, and holds every model to transient runs of the full one. The method branches
// learns from static solves. The others project on the runs' proper orthogonal
// modes, and sum the iron over few points. The methods pod and deim are those of
// Kerler-Back and Stykel; ecsw is passive for every input.
//
// The same system, goal and options give the same model, however many cores or
// machines make the runs and whichever of them were kept from before.
package saturating

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"fluxport/field"
	"fluxport/internal/algebra/dense"
	"fluxport/internal/system/progress"
	"fluxport/model"
	"fluxport/reduce/internal/branches"
	"fluxport/reduce/internal/goal"
)

// Options adjust the training. The zero value trains from the ratings.
type Options struct {
	// Waveforms are files of port voltages to train on as well; Checks, to measure the error on and never to train on.
	Waveforms, Checks []string
	// OnlyWaveforms leaves out the runs that follow from the ratings.
	OnlyWaveforms bool
	// CacheDir is the folder of finished runs, or "off". If it is empty, the
	// variable FLUXPORT_CACHE says, or else it is in the user's cache folder.
	CacheDir string
	// DEIMPoints is the number of interpolation points of deim; 0 tries several.
	DEIMPoints int
	// Perturb adds the output perturbation to a deim model, with the Published or the Corrected constants.
	Perturb string
	// Farm, if set, makes the runs elsewhere.
	Farm Farm
}

// Reduce returns a model of a system with saturating iron, checked against runs of the full one.
func Reduce(ctx context.Context, system *field.System, g goal.Goal, options Options) (*model.Model, error) {
	if err := checkRequest(system, g, options); err != nil {
		return nil, err
	}
	t, err := newTrainer(ctx, system, g, options)
	if err != nil {
		return nil, err
	}
	best, err := t.choose(ctx)
	if err != nil {
		return nil, err
	}
	if reused := t.runner.reused.Load(); reused > 0 {
		progress.Notef(ctx, "%d runs were kept from before, in %s", reused, t.runner.shelf)
	}
	if g.Tolerance > 0 && best.error > g.Tolerance {
		return nil, &goal.MissedError{Tolerance: g.Tolerance, Best: best.error, Order: best.Order(), Advice: t.advice(best)}
	}
	if math.IsInf(best.error, 1) {
		return nil, fmt.Errorf("the %s model of order %d runs away; %s", best.Method, best.Order(), t.advice(best))
	}
	m := t.finish(best)
	return m, t.respectTables(m)
}

// choose carries out the method. Auto takes branches if they meet the tolerance, and else ecsw.
func (t *trainer) choose(ctx context.Context) (*candidate, error) {
	switch {
	case t.goal.Method == "auto" && t.goal.Order > 0:
		t.goal.Method = "ecsw"
		return t.search(ctx)
	case t.goal.Method != "auto" && t.goal.Method != "branches":
		return t.search(ctx)
	}
	t.learner = branches.New(t.device())
	defer t.learner.Close()
	c, err := t.searchBranches(ctx)
	if err == nil && t.passesNarrowly(c.error) {
		err = t.confirm(ctx, c)
	}
	if t.goal.Method == "branches" {
		return c, err
	}
	var why string
	switch unfit, isUnfit := errors.AsType[branches.UnfitError](err); {
	case isUnfit:
		why = string(unfit)
	case err != nil || c.error <= t.goal.Tolerance:
		return c, err
	default:
		why = fmt.Sprintf("%d branches are off by %.2g in the run %q", len(c.Nonlinear.Branches), c.error, c.checks[c.worst()].Name)
	}
	return t.fallBack(ctx, why, c)
}

// fallBack takes ecsw. If branches were learnt, their static solves may serve it too.
func (t *trainer) fallBack(ctx context.Context, why string, learnt *candidate) (c *candidate, err error) {
	why = "the method is ecsw, whose models are heavier than those of branches, because " + why
	progress.Notef(ctx, "%s", why)
	t.goal.Method, t.ratings.notes = "ecsw", append(t.ratings.notes, why)
	if learnt != nil && !t.ratings.conducting && !t.system.Iron.Lossy() {
		// Such a device is at a static solution all the time.
		if t.statics, err = t.learner.Fields(ctx); err != nil {
			return nil, err
		}
		dense.RaisePeaks(t.current, learnt.Nonlinear.Range.Current) // no training run will reach them
	}
	t.learner.Close()
	return t.search(ctx)
}

// passesNarrowly says that an error leaves little room for other inputs. With one port, the iron has but one way to saturate.
func (t *trainer) passesNarrowly(worst float64) bool {
	return len(t.system.Ports) > 1 && !t.options.OnlyWaveforms && 0.8*t.goal.Tolerance < worst && worst <= t.goal.Tolerance
}

// TrainingRuns returns the runs that follow from a system's ratings, and the accuracy in time that most are made with.
func TrainingRuns(system *field.System, band [2]float64) (drives []field.Drive, accuracy float64, err error) {
	if system.Iron == nil {
		return nil, 0, errors.New("a linear device needs no training")
	}
	r, err := rate(system, band, nil)
	if err != nil {
		return nil, 0, err
	}
	for _, run := range r.training() {
		drives = append(drives, run.Drive)
	}
	return drives, trainingAccuracy, nil
}

func checkRequest(system *field.System, g goal.Goal, options Options) error {
	_, known := passivity[g.Method]
	switch {
	case system.Iron == nil:
		return fmt.Errorf("the method %s is for saturating iron, and this device has none", g.Method)
	case !known && g.Method != "auto":
		return fmt.Errorf("the method %s is for linear systems; saturating iron takes branches, ecsw, pod or deim", g.Method)
	case g.Order > 0 && (g.Order < len(system.Ports) || g.Order > mostOrder):
		return fmt.Errorf("the order of this saturating model must be from %d, a flux for each port, to %d; it is %d",
			len(system.Ports), mostOrder, g.Order)
	case options.Perturb != "" && options.Perturb != Published && options.Perturb != Corrected:
		return fmt.Errorf("the perturbation's constants are %s or %s, not %q", Published, Corrected, options.Perturb)
	case options.DEIMPoints < 0:
		return fmt.Errorf("the number of DEIM points is %d; it must be positive", options.DEIMPoints)
	case g.Method != "deim" && (options.DEIMPoints > 0 || options.Perturb != ""):
		return fmt.Errorf("DEIM points and the perturbation belong to the method deim, not to %s", g.Method)
	case g.Method == "deim" && system.Iron.Lossy():
		return errors.New("the method deim cannot keep core loss: it interpolates a force of the present field alone, " +
			"and a core with loss has a memory; use branches, ecsw or pod")
	case options.OnlyWaveforms && len(options.Waveforms) == 0:
		return errors.New("training on given waveforms only needs at least one")
	}
	return nil
}

func (t *trainer) advice(c *candidate) string {
	worst := c.worst()
	remedy := "ask for a larger tolerance, a narrower band or lower peak voltages"
	switch {
	case t.goal.Method == "deim":
		remedy = "DEIM is erratic: try other numbers of points, or the method ecsw"
	case t.options.OnlyWaveforms || c.checks[worst].reserved && !c.checks[worst].trained:
		remedy = "train on a waveform like it"
	}
	return fmt.Sprintf("the worst run is %q; %s", c.checks[worst].Name, remedy)
}

// finish writes down how far a model can be trusted.
func (t *trainer) finish(c *candidate) *model.Model {
	m := c.Model
	if c.projection != nil {
		t.describeProjection(c)
	}
	for k, run := range c.checks {
		if !c.trained[k] {
			m.Accuracy.Error = max(m.Accuracy.Error, c.outcomes[k].error)
			m.Evidence.Runs = append(m.Evidence.Runs, run.evidence(c.outcomes[k]))
		}
	}
	t.describeLoss(c)
	m.Accuracy.Measure = fmt.Sprintf("the largest error of a port's current over its peak, on %d runs that were not trained on",
		len(m.Evidence.Runs))
	if t.passesNarrowly(m.Accuracy.Error) {
		m.Origin.Warnings = append(m.Origin.Warnings, fmt.Sprintf("the worst of %d runs takes %.0f %% of the tolerance, so a few other inputs "+
			"may exceed it; give those that matter with --check, or ask for a smaller tolerance", len(m.Evidence.Runs), 100*m.Accuracy.Error/t.goal.Tolerance))
	}
	t.stateLimits(m)
	m.Origin.Notes, m.Origin.Warnings = slices.Concat(t.ratings.notes, m.Origin.Notes), slices.Concat(t.ratings.warnings, m.Origin.Warnings)
	return m
}

func (t *trainer) describeProjection(c *candidate) {
	m, states := c.Model, t.visited(c.projection)
	m.Nonlinear.Range = t.covered(states)
	m.Nonlinear.Range.FluxDensity = peakDensities(m.Nonlinear, states)
	m.Accuracy.Figures = append([]model.Figure{
		{Key: "elements", Label: "Sampled elements", Value: float64(len(m.Nonlinear.Weights))},
		{Key: "full_elements", Label: "Saturating elements of the full model", Value: float64(len(t.system.Iron.Volume))},
		{Key: "training_runs", Label: "Training runs", Value: float64(c.lessons)},
	}, m.Accuracy.Figures...)
	if t.statics != nil {
		m.Accuracy.Figures = append(m.Accuracy.Figures, model.Figure{Key: "static_solves", Label: "Static solves", Value: float64(len(t.statics))})
	}
	m.Evidence.SingularValues = slices.Clone(c.singular[:min(countAbove(c.singular, 0), 2*mostOrder)])
	if t.goal.Order > m.Order() {
		m.Origin.Notes = append(m.Origin.Notes, fmt.Sprintf("the training runs hold only %d modes, so that is the order", m.Order()))
	}
	if t.goal.Method == "deim" && !slices.ContainsFunc(m.Accuracy.Figures, func(f model.Figure) bool { return f.Key == "mu1" }) {
		m.Origin.Notes = append(m.Origin.Notes, "there is no DEIM error bound: it needs all saturating iron to conduct, and stranded windings")
	}
}
