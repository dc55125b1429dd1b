package saturating

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"fluxport/internal/algebra/dense"
	"fluxport/internal/system/progress"
	"fluxport/model"
)

const (
	mostOrder = 128
	// mostEnrichments bounds the runs that are added to the training.
	mostEnrichments = 24
	mostTrialSets   = 10
	// While models are compared they are stepped this much more finely, since no larger model removes the error of stepping.
	choosingFineness = 5
)

// candidate is a checked model.
type candidate struct {
	*model.Model
	projection *projection
	singular   []float64
	lessons    int
	// For each check: whether this model was trained on it, and how it did.
	checks   []*check
	trained  []bool
	outcomes []outcome
	error    float64
}

func (c *candidate) record(checks []*check, outcomes []outcome) {
	for _, run := range checks {
		c.trained = append(c.trained, run.trained || run.guided)
	}
	c.checks, c.outcomes = append(c.checks, checks...), append(c.outcomes, outcomes...)
	for _, o := range outcomes {
		c.error = max(c.error, o.error)
	}
}

// worst returns the index of the check with the largest error.
func (c *candidate) worst() int {
	return slices.IndexFunc(c.outcomes, func(o outcome) bool { return o.error == c.error })
}

func (t *trainer) meetsAims(c *candidate) bool {
	for k, run := range c.checks {
		if c.outcomes[k].error > t.aim(run) {
			return false
		}
	}
	return true
}

// search raises the order, the number of points and the training until a model
// meets the tolerance on runs that had no part in choosing it. If none does, it returns the best.
func (t *trainer) search(ctx context.Context) (*candidate, error) {
	if err := t.train(ctx); err != nil {
		return nil, err
	}
	var best *candidate
	order, stalls := 0, 0
	for {
		if t.family == nil {
			var err error
			if t.family, err = newFamily(t.goal.Method, t.system, t.corpus, t.tolerance(), t.options); err != nil {
				return nil, err
			}
		}
		largest := rowCount(t.family.vectors)
		order = min(max(order, t.family.firstOrder), largest)
		if t.goal.Order > 0 {
			order = min(t.goal.Order, largest)
		}
		latest, err := t.bestOfOrder(ctx, order)
		if err != nil {
			return nil, err
		}
		if stalls++; best == nil || latest.error < 0.8*best.error {
			stalls = 0
		}
		if best == nil || latest.error < best.error {
			best = latest
		}
		hopeless := stalls >= 5 || t.trials >= mostTrialSets*t.trialSet() || order == largest && len(t.lacking(latest, true)) == 0
		if t.goal.Order > 0 || t.meetsAims(latest) || stalls >= 2 && best.error <= t.goal.Tolerance || hopeless {
			if err := t.confirm(ctx, best); err != nil || t.goal.Order > 0 || best.error <= t.goal.Tolerance || hopeless {
				return best, err
			}
			latest, stalls = best, 0
		}
		lacking := t.lacking(latest, stalls > 0 || order == largest)
		if err := t.enrich(ctx, lacking); err != nil {
			return nil, err
		}
		// New runs bring new modes, so the order grows with them too.
		growth := 1.25
		if len(lacking) > 0 {
			growth = 1.1
		}
		if latest.error > 10*t.goal.Tolerance {
			growth += 0.2
		}
		order = max(order+1, int(growth*float64(order)))
	}
}

// bestOfOrder adds points to the model of an order for as long as that pays.
func (t *trainer) bestOfOrder(ctx context.Context, order int) (*candidate, error) {
	task := progress.Start(ctx, fmt.Sprintf("Fitting order %d", order), 0)
	defer task.Done()
	p, err := newProjection(t.system, t.corpus, rowRange(t.family.vectors, 0, order))
	if err != nil {
		return nil, err
	}
	source, err := t.family.sampler(ctx, p)
	if err != nil {
		return nil, err
	}
	// With DEIM, one step says nothing of the next.
	erratic := t.goal.Method == "deim"
	var best *candidate
	for {
		next, err := source.next(ctx)
		if err != nil || next == nil {
			return best, err
		}
		c := &candidate{Model: t.wrap(p, next), projection: p, singular: t.family.singular, lessons: len(t.corpus.lessons) - t.corpus.static}
		fineness := t.tolerance() / choosingFineness
		if best != nil && !erratic {
			// Where the modes are at fault, more points leave the worst run as it was, and the others need not be tried.
			outcomes, err := examine(ctx, c.Model, []*check{best.checks[best.worst()]}, fineness)
			if err != nil || outcomes[0].error >= 0.9*best.error {
				return best, err
			}
		}
		outcomes, err := examine(ctx, c.Model, t.checks, fineness)
		if err != nil {
			return nil, err
		}
		c.record(t.checks, outcomes)
		task.Step()
		progress.Notef(ctx, "order %d with %d elements: error %.2g", order, len(next.Weights), c.error)
		pays := best == nil || c.error < 0.7*best.error || erratic
		if best == nil || c.error < 0.9*best.error {
			best = c
		}
		if !pays || t.meetsAims(best) {
			return best, nil
		}
	}
}

// confirm checks a model as its FMU will step it, on the runs so far and on new ones, which then join the checks for later models.
func (t *trainer) confirm(ctx context.Context, c *candidate) error {
	if err := t.addChecks(ctx, "Final runs", nil, t.trialSet()); err != nil {
		return err
	}
	outcomes, err := examine(ctx, c.Model, t.checks, t.goal.Tolerance)
	if err != nil {
		return err
	}
	unseen := t.checks[len(c.checks):]
	c.outcomes, c.error = nil, 0
	if c.record(unseen, outcomes); len(unseen) > 0 {
		progress.Notef(ctx, "with %d new runs: error %.2g", len(unseen), c.error)
	}
	return nil
}

// lacking returns the failed checks that training has not covered: those that
// the modes hold worse than any training run or, if anyway is set, the worst one.
func (t *trainer) lacking(c *candidate, anyway bool) []*check {
	if t.options.OnlyWaveforms || t.enriched >= mostEnrichments {
		return nil
	}
	covered, toState := 0.0, c.projection.states(t.corpus.basis)
	for _, l := range t.corpus.lessons {
		covered = max(covered, c.projection.loss(t.corpus, l.snapshots, toState))
	}
	var lacking []*check
	var worst *check
	largest := 0.0
	for k, run := range c.checks {
		failure := c.outcomes[k].error
		if run.trained || run.reserved || failure <= t.aim(run) {
			continue
		}
		if failure > largest {
			worst, largest = run, failure
		}
		if c.projection.loss(t.corpus, snapshots{dense.View(run.Coordinates), run.Weights}, c.projection.states(dense.View(run.Basis))) > covered {
			lacking = append(lacking, run)
		}
	}
	if anyway && worst != nil && !slices.Contains(lacking, worst) {
		lacking = append(lacking, worst)
	}
	return lacking
}

// loss returns the root mean square of what the modes leave of snapshots, in the energy norm.
func (p *projection) loss(c *corpus, s snapshots, toState *mat.Dense) float64 {
	moment := s.moment(rowCount(toState))
	kept := dense.Mul(dense.Mul(toState, project(c.metric, p.basis)), toState.T())
	lost := 0.0
	for i, row := range dense.Rows(moment) {
		lost += row[i]
		for j, entry := range row {
			lost -= entry * kept.At(i, j)
		}
	}
	return math.Sqrt(max(lost, 0))
}

// enrich moves checks into the training. They stay checks, but no longer count as unseen.
func (t *trainer) enrich(ctx context.Context, runs []*check) error {
	for _, run := range runs {
		progress.Notef(ctx, "adding to the training: %s", run.Name)
		if err := t.corpus.learn(run.scenario, run.record); err != nil {
			return err
		}
		run.trained, t.family = true, nil
		t.enriched++
	}
	return nil
}
