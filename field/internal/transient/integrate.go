package transient

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"fluxport/internal/solver"
)

// Run is one integration from rest, or from a remanent state.
type Run struct {
	Input
	Backend    solver.Backend
	Resistance *mat.Dense
	Remanence  Remanence
	// Accuracy is the error aimed at, relative to each port's peaks.
	Accuracy float64
	// Budget is the most Newton iterations that the run may take, or 0 for as many as its input warrants.
	Budget int
	// Progress is told, after each step, the share that is used of the run's time or of its budget, whichever is larger.
	Progress func(share float64)
	// Measure turns a state into the numbers that Sample receives for each time of the input, in order.
	Measure func(State) []float64
	Sample  func(values []float64)
	// Observe, if set, sees the end of each step.
	Observe func(t float64, field, current []float64)
}

// Effort counts the work of a run.
type Effort struct{ Steps, Rejected, Iterations, Factorizations, Solves int }

// integrator chooses the steps of a run.
type integrator struct {
	*stepper
	Run
	Effort
	budget *budget
	// t is at or past sample passed, and before the next.
	t      float64
	passed int
	// wanted is the step that the error suggests; afterEdge is the one that it did just after the last large jump.
	wanted, afterEdge float64
	// sinceJump counts steps, and forced those in a row that were taken although too long.
	sinceJump, forced int
	unit              float64 // the usual interval between samples
	allowance         []float64
	measured          []float64 // at t, or nil
}

// Integrate carries out a run.
func (e *Equations) Integrate(ctx context.Context, run Run) (Effort, error) {
	n, err := newNewton(e, run.Backend, run.Resistance, 2*run.Accuracy)
	if err != nil {
		return Effort{}, err
	}
	defer n.close()
	g := &integrator{stepper: newStepper(n, run.Accuracy, run.peaks()), Run: run, t: run.Time[0], unit: run.spacing()}
	g.allowance = floats.ScaleTo(make([]float64, len(e.X)), run.Accuracy/4, g.peakVoltage)
	g.budget = newBudget(run)
	g.wanted, g.afterEdge = g.unit, math.Inf(1)
	if voltage, duration := run.pulse(); duration > 0 {
		if err := g.guessPeaks(voltage, duration); err != nil {
			return Effort{}, err
		}
	}
	if run.Remanence.Flux != 0 {
		if err := g.startFrom(ctx, run.Remanence); err != nil {
			return Effort{}, fmt.Errorf("a remanent flux of %g Wb: %w", run.Remanence.Flux, err)
		}
	}
	copy(g.jump, run.Voltage[0])
	g.measured = g.measure(0)
	g.Sample(g.measured)
	for g.crossJumps(); g.passed < len(run.Time)-1; g.crossJumps() {
		if err := ctx.Err(); err != nil {
			return Effort{}, err
		}
		if err := g.advance(); err != nil {
			return Effort{}, fmt.Errorf("at t = %.9g s: %w", g.t, err)
		}
		first, last := run.Time[0], run.Time[len(run.Time)-1]
		run.Progress(max((g.t-first)/(last-first), float64(n.iterations)/g.budget.total))
	}
	g.Iterations, g.Factorizations, g.Solves = n.iterations, n.made, n.solves
	return g.Effort, nil
}

func (g *integrator) measure(stage int) []float64 {
	return g.Measure(g.stateAt(stage))
}

// crossJumps passes the samples at the present time. Currents and fields do not jump.
func (g *integrator) crossJumps() {
	for ; g.passed < len(g.Time)-1 && g.Time[g.passed+1] == g.t; g.passed++ {
		floats.Add(g.jump, g.Voltage[g.passed+1])
		floats.Sub(g.jump, g.Voltage[g.passed])
		g.Sample(g.measured)
	}
}

// advance takes one step.
func (g *integrator) advance() error {
	if floats.Norm(g.jump, 1) > 0 {
		g.sinceJump = 0
	}
	// An edge needs much the same first step as the one before it.
	edge := relative(g.jump, g.peakVoltage) > 0.2
	if edge {
		g.wanted, g.earlierBy = min(g.wanted, g.afterEdge), 0
	}
	// What is faster than the clock can tell is left to the scheme's damping.
	shortest := 1e-13 * max(math.Abs(g.Time[0]), math.Abs(g.Time[len(g.Time)-1]))
	before, stalls := math.Inf(1), 0
	for attempt := 0; ; attempt++ {
		if !g.budget.allows(g.iterations, g.passed) {
			return g.stall(fmt.Sprintf("the run has used up its budget of work, with %d Newton iterations", g.iterations))
		}
		g.wanted = max(g.wanted, shortest)
		end, last := g.plan()
		h := end - g.t
		misfit, roughness, err := g.try(end, last)
		// A roughness that shorter steps do not lower comes from the start. If polishing that
		// does not help either, it is the error of an open port's current, which the step's end is rid of.
		if err == nil && roughness > max(1, 0.95*before) {
			if stalls++; stalls == 1 && g.Steps > 0 && !g.linear() {
				g.polish()
				g.Rejected++
				continue
			}
		} else {
			stalls = min(stalls, 1)
		}
		if before = roughness; stalls < 3 || last > g.passed+1 {
			misfit = max(misfit, roughness)
		}
		switch stuck := g.wanted == shortest; {
		case err == nil && (misfit <= 1 || stuck):
			if g.forced++; misfit <= 1 {
				g.forced = 0
			} else if g.forced > 1000 {
				return g.stall("no step is short enough to meet the accuracy")
			}
			g.lengthen(h, misfit, attempt > 0)
			if edge {
				g.afterEdge = g.wanted
			}
			g.finish(end, last)
			return nil
		case err == nil:
			g.wanted = h * min(growth(misfit), 0.9)
		case errors.Is(err, errNoConvergence) && !stuck:
			g.wanted, g.limiting = h/5, noPort
		case errors.Is(err, errNoConvergence):
			g.limiting = noPort
			return g.stall(err.Error())
		default:
			return err
		}
		g.Rejected++
	}
}

func (g *integrator) stall(reason string) error {
	stall := &StallError{Reason: reason, Step: g.wanted, Port: g.limiting}
	if k := g.limiting; k != noPort {
		stall.Open = g.peakCurrent[k] < 1e-3*floats.Max(g.peakCurrent) && g.resistance.At(k, k) > 1e4
	}
	return stall
}

// try attempts a step, and returns its error and its roughness over what is allowed.
func (g *integrator) try(end float64, last int) (misfit, roughness float64, err error) {
	h, voltage := end-g.t, vectors(stages, len(g.X))
	for j, c := range nodes {
		g.at(voltage[j], g.t+c*h, g.passed, last)
	}
	if err := g.attempt(h, voltage); err != nil {
		return 0, 0, err
	}
	misfit = g.misfit(h, g.sinceJump == 0 && 1.99*h <= g.Time[g.passed+1]-g.t)
	switch {
	case last > g.passed+1 && g.sinceJump > 0 && !g.linear():
		roughness = max(g.roughness(), g.earlyRoughness(h)/2)
	case last > g.passed+1:
		roughness = g.roughness()
	case g.sinceJump >= 2: // until then, the second stage overshoots
		roughness = g.roughness() / 2
	}
	if math.IsNaN(misfit + roughness) {
		return 0, 0, errNoConvergence
	}
	return misfit, roughness, nil
}

func growth(misfit float64) float64 { return min(max(0.85/math.Cbrt(misfit), 0.1), 4) }

// lengthen chooses the step after one of length h that has succeeded.
func (g *integrator) lengthen(h, misfit float64, retried bool) {
	factor := growth(misfit)
	if retried {
		factor = min(factor, 1.5)
	}
	// A step that the input cut short says little against a longer one.
	if g.wanted = min(g.wanted, h/math.Cbrt(misfit)); h*factor > g.wanted || factor < 1 {
		g.wanted = h * factor
	}
}

// plan returns the end of the next step, and the first sample that is not before it.
func (g *integrator) plan() (end float64, last int) {
	h := g.wanted
	reuse := g.linear() && g.least > 0
	if reuse {
		// Steps of a few lengths share their factorizations.
		h = g.unit * math.Exp2(math.Floor(math.Log2(h/g.unit)+0.2))
	}
	next := g.passed + 1
	if remaining := g.Time[next] - g.t; remaining > 1.05*h {
		if !reuse {
			h = remaining / math.Ceil(remaining/h)
		}
		return g.t + h, next
	}
	if len(g.lossy) > 0 && g.sinceJump == 0 {
		return g.Time[next], next // the core loss at the start is that before the jump, and must not be interpolated
	}
	last = next
	for last < len(g.Time)-1 && g.Time[last+1] > g.Time[last] && g.Time[last+1]-g.t <= 1.01*h {
		last++
	}
	if g.smooth(g.t, g.Time[last], g.passed, last, g.allowance) {
		return g.Time[last], last
	}
	// Bisection finds the corner; the next sample can always be reached.
	for good := next; ; {
		if good+1 >= last {
			return g.Time[good], good
		}
		if middle := (good + last) / 2; g.smooth(g.t, g.Time[middle], g.passed, middle, g.allowance) {
			good = middle
		} else {
			last = middle
		}
	}
}

// finish reports the samples within the last attempt, and accepts it.
func (g *integrator) finish(end float64, last int) {
	h := end - g.t
	var atEnd []float64
	if end == g.Time[last] {
		atEnd = g.measure(stages - 1)
		if last > g.passed+1 {
			if g.measured == nil {
				g.measured = g.measure(0)
			}
			atStage := [][]float64{g.measured, nil, g.measure(2), atEnd}
			for _, t := range g.Time[g.passed+1 : last] {
				values := slices.Clone(atEnd)
				interpolateSteadily(values, atStage, (t-g.t)/h)
				g.Sample(values)
			}
		}
		g.Sample(atEnd)
		g.passed = last
	}
	g.accept(h)
	g.t, g.measured = end, atEnd
	g.Steps++
	g.sinceJump++
	if g.Observe != nil {
		g.Observe(end, g.state[0].field, g.state[0].current)
	}
}
