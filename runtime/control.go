package runtime

import (
	"errors"
	"math"

	"fluxport/internal/algebra/kernel"
	"fluxport/internal/algebra/small"
)

const (
	// newtonBudget is the number of evaluations after which a substep is tried again, smaller.
	newtonBudget = 30
	maxAttempts  = 200_000
	// smallestSubstep, in s, is below the time constant of any open port.
	smallestSubstep = 1e-24
	// steadyError, in allowed errors, is the least at which a substep keeps its size.
	steadyError = 0.3
	// The last steadyCount substeps of a step keep their size. The next step, which
	// may begin with a like jump of the inputs, can then use the same inverse.
	steadyCount = 8
	// peakFade makes a peak fade over about a thousand substeps.
	peakFade = 0.999
	// floorShare of the current that the inputs could drive in a step is the least scale of its error.
	floorShare = 1e-3
	// A fixed-cost substep renews up to this many points, or inverts, so that all substeps cost about the same.
	pointsPerSubstep = 12
)

var errNoSolution = errors.New("the nonlinear model has no finite solution for these inputs")

func (n *nonlinear) step(h float64) error {
	copy(n.undo, n.motion)
	n.begin(h)
	var solved bool
	if count := int(n.scalars[fixedSubsteps]); count > 0 {
		solved = n.stepFixed(h, count)
	} else {
		solved = n.stepControlled(h)
	}
	if solved {
		return nil
	}
	copy(n.motion, n.undo)
	n.rebuild()
	return errNoSolution
}

// begin takes up the inputs of a communication step.
func (n *nonlinear) begin(h float64) {
	voltage := n.leastVoltage
	for k, u := range n.input {
		voltage = max(voltage, math.Abs(u), math.Abs(u+h*n.slope[k]))
	}
	for k := range n.ports {
		row := n.admittance[k*n.ports:]
		n.source[k], n.sourceSlope[k] = kernel.DotShort(n.input, row), kernel.DotShort(n.slope, row)
		n.floor[k] = floorShare * voltage * min(row[k], h*n.reluctance[k])
	}
}

// attempt solves one substep, and leaves the state as it is.
func (n *nonlinear) attempt(start, h float64, budget int) (converged bool) {
	if n.losses != nil {
		return n.attemptLossy(start, h, budget)
	}
	n.prepare(gamma * h)
	n.predict(start, h)
	n.implyForce()
	n.allow(n.scalars[tolerance])
	converged = n.newton(budget)
	n.implyForce()
	return converged
}

// accept makes the substep's end the state.
func (n *nonlinear) accept(h float64) {
	n.work.Substeps++
	n.scalars[lastSize], n.scalars[historySpan], n.scalars[settledFor] = h, h, h/mostStepRatio
	n.scalars[peakWork] = max(peakFade*n.scalars[peakWork], n.newWork())
	x := n.x[:len(n.move)]
	for i, move := range n.move {
		x[i] = x[i] + move + stateFlush - stateFlush
	}
	if copy(n.lastMove, n.move); n.losses != nil {
		n.acceptLossy()
	}
	for i, force := range n.newForce {
		n.lastForce[i], n.force[i] = force-n.force[i], force+stateFlush-stateFlush
	}
	copy(n.lastCurvature, n.newCurvature)
	for k, peak := range n.peak {
		n.peak[k] = max(peakFade*peak, math.Abs(n.current(k, n.force, n.end)), n.floor[k])
	}
}

// stateFlush is [flush] for states that get squared.
const stateFlush = 1e-60

func (n *nonlinear) stepControlled(total float64) bool {
	start, worst, reliesOnDamping := 0.0, 0.0, false
	for range maxAttempts {
		// Equal substeps to the end, so that the inverse serves them all.
		count := 1.0
		if n.scalars[nextSize] > 0 {
			count = math.Ceil((total - start) / n.scalars[nextSize] * (1 - 1e-6))
		}
		h := (total - start) / count
		if h < n.scalars[settledFor] {
			n.settle(h)
		}
		size := math.NaN()
		if n.attempt(start, h, newtonBudget) {
			var damped bool
			if later := int(min(count-1, steadyCount)); n.losses != nil {
				size, damped = n.estimateLossy(start, h, later)
			} else {
				size, damped = n.estimate(start, h, later)
			}
			reliesOnDamping = reliesOnDamping || damped
		}
		if worst = max(worst, size); !(size <= 1) || count == 1 || count > steadyCount {
			n.adapt(h, worst, reliesOnDamping)
			worst, reliesOnDamping = 0, false
		}
		// A core's loss makes the current jump with the voltage, which from rest no substep is short enough to follow.
		if size <= 1 || start == 0 && h < smallestSubstep && size <= math.MaxFloat64 {
			if n.accept(h); count == 1 {
				return true
			}
			start += h
			continue
		}
		if n.work.Rejected++; h < smallestSubstep {
			break
		}
		switch {
		case math.IsNaN(size):
			n.rebuild()
		case start > 0 && n.stepRatio > 1.3:
			// Only the growth was too fast.
			n.scalars[nextSize] = max(n.scalars[nextSize], h/math.Sqrt(n.stepRatio))
		case (start == 0 || n.stepRatio <= 0) && n.scalars[nextSize] < h/2:
			n.restartHistory(h)
		}
	}
	return false
}

// restartHistory takes a rejected attempt as the predictor's history, because the past misleads after an input has jumped.
func (n *nonlinear) restartHistory(h float64) {
	n.scalars[historySpan] = -h
	for i, move := range n.move {
		n.lastMove[i] = -move
	}
	for i, force := range n.newForce {
		n.lastForce[i] = n.force[i] - force
	}
}

// adapt chooses the next size after a substep of h with an error of the given size, or NaN if it failed.
func (n *nonlinear) adapt(h, size float64, reliesOnDamping bool) {
	next := &n.scalars[nextSize]
	switch {
	case math.IsNaN(size):
		*next = h / 8
	case size > 1:
		*next = h * max(0.8/math.Cbrt(size), 0.1)
	case size >= steadyError:
		*next = h // a small change is not worth a new inverse
	case reliesOnDamping:
		// An error that later substeps damp rises steeply with the size, so feel the way.
		*next = min(max(*next, h)*1.03, 2*h)
	case size > 0.004:
		*next = h * 0.8 / math.Cbrt(size)
	default:
		*next = max(*next, 5*h)
	}
}

// settle finishes the last substep's Newton iteration before a much shorter
// one, in which what is left would show as a spike in an open port's voltage.
func (n *nonlinear) settle(h float64) {
	last := n.scalars[lastSize]
	n.scalars[settledFor] = h / (mostStepRatio * mostStepRatio)
	if n.losses != nil {
		n.rate = 1 / (gamma * last)
		n.losses.Resume(n.x, n.rate)
	} else {
		n.prepare(gamma * last)
	}
	copy(n.target, n.force)
	copy(n.newForce, n.force)
	copy(n.end, n.input)
	clear(n.move)
	n.scalars[uncheckedSize] = 0
	n.allow(n.scalars[tolerance] * n.scalars[settledFor] / last)
	if n.newton(newtonBudget) {
		n.implyForce()
		kernel.AddScaledShort(n.x, 1, n.move)
		if copy(n.force, n.newForce); n.losses != nil {
			n.losses.Finish(n.move)
			n.losses.Accept()
		}
	}
}

func (n *nonlinear) stepFixed(total float64, count int) bool {
	h := total / float64(count)
	for k := range count {
		evaluations := n.work.Evaluations
		start := float64(k) * h
		converged := n.attempt(start, h, int(n.scalars[fixedIterations]))
		if !converged {
			n.work.Unconverged++
		} else if n.losses == nil {
			n.correct(start, h)
		}
		if !small.Finite(n.residual) || !small.Finite(n.move) {
			return false
		}
		if n.accept(h); n.work.Evaluations-evaluations <= 2 {
			n.maintain()
		}
		if !converged && n.losses != nil {
			n.scalars[historySpan] = 0
		}
	}
	return true
}

// maintain does a share of the work of keeping the inverse fresh, so that Newton's method seldom has to do all of it at once.
func (n *nonlinear) maintain() {
	tile, tiles := int(n.scalars[cursor]), n.iron.Tiles()
	if tile >= tiles {
		if n.scalars[cursor], n.scalars[repeats] = 0, 0; n.scalars[pending] > 0 {
			n.invert()
		}
		return
	}
	for renewed := 0; tile < tiles && renewed < pointsPerSubstep; tile++ {
		renewed += 2 + n.renewTile(tile, staleTangent)
	}
	n.scalars[cursor] = float64(tile)
}
