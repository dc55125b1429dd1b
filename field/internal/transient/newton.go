package transient

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"fluxport/internal/algebra/dense"
	"fluxport/internal/solver"
)

var errNoConvergence = errors.New("the Newton iteration does not converge")

// unknowns are a field and the port currents, or a change of both.
type unknowns struct{ field, current []float64 }

func (u unknowns) addScaled(alpha float64, other unknowns) {
	floats.AddScaled(u.field, alpha, other.field)
	floats.AddScaled(u.current, alpha, other.current)
}

// stage is the problem
//
//	s M (a − base) + F(a) = X i + load,   s Xᵀ(a − base) + R i = voltage.
//
// Without a voltage, the currents stay as they are given.
type stage struct {
	shift         float64
	base, voltage []float64
	load          []float64 // or nil
}

// newton solves stages by Newton's method. Each linear
// system is solved by conjugate gradients among the changes that keep the
// ports' equation, preconditioned by an earlier factorization.
type newton struct {
	*factorStore
	resistance *mat.Dense
	// tolerance bounds the error, relative to the state, in the energy norm.
	tolerance float64
	// slack, if set, bounds the error of each current.
	slack []float64
	// noise is the largest error beyond the slack that rounding has left in each current.
	noise    []float64
	patience int // iterations

	stage
	factor     *factor
	admittance mat.Cholesky // of R + s XᵀA⁻¹X
	tangents   []linearized
	// pastCells is to the cells what base is to the field. The caller of solve sets it.
	pastCells []vector
	// work is aᵀF(a), the square of the state's size; peakWork is its largest value so far.
	work, peakWork float64
	// Since the last factorization: its cost and the solves, and the linear systems that they served.
	spent, systems int
	stale          bool
	// unsolved is the squared energy norm of what the last linear system's solution lacks.
	unsolved           float64
	solves, iterations int

	residual, product, change, scratch []float64
	step, search, smoothed             unknowns
}

func newNewton(e *Equations, backend solver.Backend, resistance *mat.Dense, tolerance float64) (*newton, error) {
	if err := e.checkMemoryForCells(); err != nil {
		return nil, err
	}
	store, err := newFactorStore(e, backend)
	if err != nil {
		return nil, err
	}
	v := vectors(4, e.K.Rows)
	n := &newton{
		factorStore: store, resistance: resistance, tolerance: tolerance, patience: 60, tangents: e.atRest(),
		noise:    make([]float64, len(e.X)),
		residual: v[0], product: v[1], change: v[2], scratch: v[3],
		step: e.newUnknowns(), search: e.newUnknowns(), smoothed: e.newUnknowns(),
	}
	n.attachLosses()
	return n, nil
}

func (e *Equations) newUnknowns() unknowns {
	return unknowns{make([]float64, e.K.Rows), make([]float64, len(e.X))}
}

// solve improves the guess u until it solves the stage.
func (n *newton) solve(problem stage, u unknowns) error {
	if err := n.prepare(problem); err != nil {
		return err
	}
	n.meetPorts(u)
	n.evaluate(u, byCurve)
	// For so many iterations only single points are held back, and not the whole step.
	before, wholeSteps := math.Inf(1), n.patience/4
	for iteration := range n.patience {
		// Whole steps are quick, but only those of a line search are sure to converge.
		if iteration == wholeSteps {
			n.evaluate(u, unrestrained)
		}
		decrement, err := n.direction()
		if err != nil {
			return err
		}
		if math.IsNaN(decrement) || math.IsInf(decrement, 0) {
			break
		}
		u.addScaled(1, n.step)
		if n.exact() {
			return nil
		}
		left := decrement
		if iteration < wholeSteps {
			left = n.unsolved + n.evaluate(u, byLaw)
		} else {
			n.lineSearch(u, decrement)
		}
		if left <= n.goal() && n.currentsSettled(decrement, before) {
			return nil
		}
		before = decrement
	}
	n.stale = true
	return errNoConvergence
}

// goal is the squared energy norm of the error that may be left.
func (n *newton) goal() float64 { return n.tolerance * n.tolerance * n.size() }

// currentsSettled reports whether the currents are as good as they need be or can be, given the last two decrements.
// An open port's current follows the rate of its flux, and so can be moved by a correction of little energy.
func (n *newton) currentsSettled(decrement, before float64) bool {
	if n.slack == nil {
		return true
	}
	left := n.currentsLeft()
	if relative(left, n.slack) <= 1 {
		return true
	}
	// Tiny corrections that have stopped shrinking are rounding.
	if decrement > 1e-6*n.goal() || decrement < before/2 {
		return false
	}
	dense.RaisePeaks(n.noise, left)
	return true
}

// currentsLeft returns the change of the currents that the residual calls for, but for its sign.
func (n *newton) currentsLeft() []float64 {
	// XᵀA⁻¹r = (A⁻¹X)ᵀr needs no solve.
	induced := make([]float64, len(n.X))
	for k, response := range n.factor.response {
		induced[k] = n.shift * floats.Dot(response, n.residual)
	}
	return n.drawn(induced)
}

// size is the square of the state's norm, kept from vanishing where the field passes through zero.
func (n *newton) size() float64 { return n.work + 1e-4*n.peakWork }

// exact reports whether the factorization at hand is that of the stage.
func (n *newton) exact() bool { return n.linear() && n.distance(n.factor, n.shift) < sameShift }

func (n *newton) prepare(problem stage) (err error) {
	n.stage = problem
	n.beginLosses()
	switch {
	case n.linear():
		if n.factor, err = n.forShift(n.shift); err != nil {
			return err
		}
	case n.factor == nil:
		return n.refresh()
	}
	return n.border()
}

// refresh factors the tangent at the state that was evaluated last.
func (n *newton) refresh() (err error) {
	if n.factor, err = n.factorize(n.factor, n.tangents, n.shift); err != nil {
		return err
	}
	n.spent, n.systems, n.stale = n.cost+len(n.X), 0, false
	return n.border()
}

func (n *newton) border() error {
	if n.voltage == nil {
		return nil
	}
	var impedance mat.Dense
	impedance.Scale(n.shift, n.factor.inductance)
	impedance.Add(&impedance, n.resistance)
	if !n.admittance.Factorize(dense.Symmetric(&impedance)) {
		return errNoConvergence
	}
	return nil
}

// drawn returns the currents that a voltage draws from the factored system.
func (n *newton) drawn(voltage []float64) []float64 {
	var current mat.VecDense
	// The only error is a warning about the condition, which an open port beside a shorted one sets off.
	_ = n.admittance.SolveVecTo(&current, mat.NewVecDense(len(voltage), voltage))
	return current.RawVector().Data
}

// drive adds to u what a voltage causes in the factored system.
func (n *newton) drive(u unknowns, voltage []float64) {
	for k, current := range n.drawn(voltage) {
		u.current[k] += current
		floats.AddScaled(u.field, current, n.factor.response[k])
	}
}

// meetPorts moves a guess so that it keeps the ports' equation.
func (n *newton) meetPorts(u unknowns) {
	if n.voltage == nil {
		return
	}
	defect := n.Flux(floats.SubTo(n.change, u.field, n.base))
	for k := range defect {
		defect[k] = n.voltage[k] - n.shift*defect[k] - floats.Dot(n.resistance.RawRowView(k), u.current)
	}
	n.drive(u, defect)
}

// evaluate sets the residual X i − F(a) − sM(a − base), and the tangents. It returns the surprise of force.
func (n *newton) evaluate(u unknowns, limit restraint) (surprise float64) {
	n.work, surprise = n.force(n.residual, n.tangents, u.field, limit)
	n.addCoupling(n.residual, unknowns{floats.SubTo(n.change, u.field, n.base), u.current})
	if floats.Scale(-1, n.residual); n.load != nil {
		floats.Add(n.residual, n.load)
	}
	return surprise
}

// addCoupling adds sM a − X i to dst.
func (n *newton) addCoupling(dst []float64, u unknowns) {
	if len(n.M.Value) > 0 {
		n.M.MulVecTrans(n.scratch, u.field)
		floats.AddScaled(dst, n.shift, n.scratch)
	}
	for k, current := range u.current {
		floats.AddScaled(dst, -current, n.X[k])
	}
}

// precondition solves A δa − X δi = residual, s Xᵀδa + R δi = 0 with the factored A.
func (n *newton) precondition(dst unknowns) {
	copy(dst.field, n.residual)
	clear(dst.current)
	n.factor.Solve(dst.field)
	n.solves++
	if n.voltage != nil {
		induced := n.Flux(dst.field)
		floats.Scale(-n.shift, induced)
		n.drive(dst, induced)
	}
}

// direction finds the Newton step, and returns the square of its energy norm.
func (n *newton) direction() (float64, error) {
	if !n.linear() && (n.stale || n.distance(n.factor, n.shift) > math.Log(8)) {
		if err := n.refresh(); err != nil {
			return 0, err
		}
	}
	before := n.solves
	n.unsolved = 0
	n.iterations++
	var decrement float64
	if n.exact() || !n.linear() && n.systems == 0 && n.shift >= n.least {
		n.precondition(n.step)
		decrement = floats.Dot(n.residual, n.step.field)
	} else {
		decrement = n.conjugateGradients()
	}
	solves := n.solves - before
	if n.linear() && !n.exact() {
		n.wasted[shiftClass(n.shift)] += solves
	}
	// A factorization has served its time once a system costs more than the mean since it was made.
	n.spent, n.systems = n.spent+solves, n.systems+1
	n.stale = solves*n.systems > n.spent || solves > 2+n.cost/4
	return decrement, nil
}

func (n *newton) conjugateGradients() (decrement float64) {
	const reduction = 0.05
	clear(n.step.field)
	clear(n.step.current)
	n.precondition(n.search)
	remaining := floats.Dot(n.residual, n.search.field)
	enough := reduction * reduction * remaining
	// A residual along X changes the currents and hardly the field. Behind a small resistance the
	// energy then says nothing of the right length of the first step, which is 1 with any factorization.
	currents := mat.NewVecDense(len(n.X), n.search.current)
	whole := remaining < 0.01*mat.Inner(currents, n.factor.inductance, currents) && n.voltage != nil
	for iteration := 0; remaining > 0 || whole; iteration++ {
		n.stiffen(n.product, n.tangents, n.search.field)
		n.addCoupling(n.product, n.search)
		curvature := floats.Dot(n.search.field, n.product)
		alpha := remaining / curvature
		if whole {
			alpha, remaining = 1, max(math.Abs(remaining), curvature)
		} else if curvature <= 0 {
			break // nothing but rounding is left
		}
		n.step.addScaled(alpha, n.search)
		decrement += alpha * remaining
		n.unsolved = max(alpha, 1) * remaining
		if iteration >= n.cost || iteration == 0 && n.unsolved <= n.goal()/2 {
			break
		}
		floats.AddScaled(n.residual, -alpha, n.product)
		n.precondition(n.smoothed)
		next := floats.Dot(n.residual, n.smoothed.field)
		if next <= enough {
			n.step.addScaled(min(alpha, 1), n.smoothed) // paid for already
			n.unsolved = next
			break
		}
		if !whole {
			n.smoothed.addScaled(next/remaining, n.search)
		}
		n.search, n.smoothed, remaining, whole = n.smoothed, n.search, next, false
	}
	if math.IsNaN(remaining) {
		return remaining
	}
	return decrement
}

// lineSearch starts at the full step and shortens it while the energy rises
// steeply there. It leaves the residual of the point that it ends on.
func (n *newton) lineSearch(u unknowns, decrement float64) {
	low, high, length := 0.0, 1.0, 1.0
	for range 40 {
		n.evaluate(u, unrestrained)
		slope := -floats.Dot(n.residual, n.step.field) / decrement // −1 at the start
		switch {
		case slope <= 0.3 && (slope >= -0.6 || length == 1):
			return
		case slope < 0:
			low = length
		default:
			high = length
		}
		next := (low + high) / 2
		u.addScaled(next-length, n.step)
		length = next
	}
	n.evaluate(u, unrestrained)
}
