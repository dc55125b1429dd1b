// Package branches finds a magnetic circuit for a saturating device: a linear network and a few scalar branches,
//
//	energy(x) = ½ xᵀK x + Σⱼ φⱼ(cⱼᵀx),   K positive definite and each φⱼ convex,
//
// where x holds the flux linkages of the ports and of a few eddy current patterns. It learns from static
// solves alone. The model so far is stepped through runs within the ratings, and the full model
// is solved at instants of those; each such round tests the model before it is fitted to them too.
package branches

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"

	"fluxport/field"
	"fluxport/internal/algebra/dense"
	"fluxport/internal/algebra/kernel"
	"fluxport/internal/algebra/sparse"
	"fluxport/internal/system/progress"
	"fluxport/model"
)

// Device is a system and what it is rated for. The lists are by port.
type Device struct {
	System    *field.System
	Low, High float64 // Hz
	Voltage   []float64
	// Saturation is the flux linkage at which the iron saturates, and Reach the largest that the ratings give.
	Saturation, Reach []float64
	// Coupled says that all ports share one flux.
	Coupled bool
	// LeastLimits, if set, allow a model that holds only while no two currents pass limits, which are these or higher.
	LeastLimits []float64
	// Terminations returns sets of series resistances with which a port is driven. In the first, the others are open.
	Terminations func(port int) [][]float64
	// Scales returns what each current's error counts against, in a run with these peaks and resistances.
	Scales func(peaks []float64, voltage float64, series []float64) []float64
	// Run returns the number-th of an endless series of runs.
	Run func(number int) field.Drive
	// Extremes are the runs that go furthest.
	Extremes []field.Drive
}

func (d *Device) ports() int { return len(d.System.Ports) }

func (d *Device) windings() (columns [][]float64) {
	for port := range d.ports() {
		columns = append(columns, mat.Col(nil, port, d.System.X))
	}
	return columns
}

// Result is a model, and what is known of it before any transient run.
type Result struct {
	*model.Model
	// Estimate is the currents' largest relative error that the last samples, which it was not fitted to, let one expect.
	Estimate float64
	// Reached says that the estimate is near the aim.
	Reached bool
	// Crowded says that it has so many knots that more will hardly help.
	Crowded bool
	// EddyError is the same for the linear tests that chose the eddy current patterns.
	EddyError float64
	// ProbeError is the probes' largest error at a sample, over their peaks.
	ProbeError     float64
	Samples, Modes int
}

// UnfitError says why a device is none for this method.
type UnfitError string

func (e UnfitError) Error() string { return string(e) }

// Learner keeps what has been learnt of a device, so that a model can be made more accurate.
type Learner struct {
	*sampler
	coordinates
	eddies  *eddySpace
	problem *problem
	network network
	random  *rand.Rand
	runs    int
	task    progress.Task
	// limits, if set, end each run before two currents pass them.
	limits []float64
	// pool holds the moments that wait to be solved.
	pool []moment
	// The largest size of each state and current in any run.
	visited, currents []float64
}

// New returns a learner, which must be closed.
func New(d *Device) *Learner {
	return &Learner{sampler: &sampler{Device: d}, random: rand.New(rand.NewPCG(1, 2))}
}

// Close frees the factorizations.
func (l *Learner) Close() { l.close() }

// chooseModes returns the eddy current patterns that an aim needs.
func (l *Learner) chooseModes(ctx context.Context, aim float64, most int) (patterns [][]float64, miss float64, err error) {
	if !slices.ContainsFunc(l.System.M.Value, func(m float64) bool { return m != 0 }) {
		return nil, 0, nil
	}
	if l.eddies == nil {
		task := progress.Start(ctx, "Finding the eddy currents", 0)
		defer task.Done()
		s, err := newSampler(l.Device, nil)
		if err != nil {
			return nil, 0, err
		}
		defer s.close()
		states := []ironState{{make([]float64, l.System.Unknowns()), 400}}
		for _, port := range l.magnetizingPorts() {
			steps, err := s.magnetize(ctx, port, 8)
			if err != nil {
				return nil, 0, err
			}
			states = append(states, ironState{steps[len(steps)/2].potential, 20}, ironState{steps[len(steps)-1].potential, 3})
		}
		l.earlier = s.samples
		statics := <-s.idle
		defer statics.Close()
		if l.eddies, err = newEddySpace(ctx, l.Device, statics, states); err != nil {
			return nil, 0, err
		}
	}
	return l.eddies.choose(aim, most)
}

func (l *Learner) magnetizingPorts() []int {
	if l.Coupled {
		return []int{0}
	}
	return sparse.Range(l.ports())
}

// restart begins with other patterns, from each port's magnetization curve.
func (l *Learner) restart(ctx context.Context, patterns [][]float64, aim float64) error {
	s, err := newSampler(l.Device, patterns)
	if err != nil {
		return err
	}
	l.close()
	s.earlier = slices.Concat(l.earlier, l.samples)
	l.sampler, l.network, l.pool, l.visited, l.currents = s, nil, nil, make([]float64, s.order()), make([]float64, l.ports())
	for _, port := range l.magnetizingPorts() {
		if _, err := s.magnetize(ctx, port, 1.6); err != nil {
			return err
		}
	}
	for _, sample := range s.samples {
		dense.RaisePeaks(l.visited, sample.state)
	}
	if l.coordinates, err = newCoordinates(s.rest, s.samples); err != nil {
		return err
	}
	l.problem = l.problemOf(l.samples, aim)
	l.network = l.problem.grow(ctx, nil, 10, max(3, len(l.magnetizingPorts())), l.random)
	return nil
}

func (l *Learner) draw(count int) (runs []field.Drive) {
	for range count {
		runs, l.runs = append(runs, l.Run(l.runs)), l.runs+1
	}
	return runs
}

func (l *Learner) problemOf(samples []*sample, aim float64) *problem {
	data := make([]*datum, len(samples))
	for k, s := range samples {
		if s.stiffening == nil {
			s.stiffening = l.stiffening(s, l.rest)
		}
		data[k] = l.datum(s, l.rest, aim)
		data[k].stiffening = s.stiffening
	}
	p := newProblem(data)
	p.mayLoop = l.LeastLimits == nil
	return p
}

// Aims are the relative errors of the currents that the fit of the iron and the choice of the eddy currents may each leave.
type Aims struct {
	Iron, Eddies float64
	// Modes is the most eddy current modes that a model may have.
	Modes int
}

// Learn returns a model that reaches the aims, if they can be had. It looks closely at the hard runs first.
func (l *Learner) Learn(ctx context.Context, aims Aims, hard []field.Drive) (*Result, error) {
	aim := aims.Iron
	patterns, eddyError, err := l.chooseModes(ctx, aims.Eddies, aims.Modes)
	if err != nil {
		return nil, err
	}
	if len(patterns) == MostModes && eddyError > 3*aims.Eddies && l.network == nil {
		return nil, UnfitError(fmt.Sprintf("the eddy currents need more than %d modes", MostModes))
	}
	task := progress.Start(ctx, "Fitting branches to static solves", 0)
	defer task.Done()
	l.task = task
	first := l.network == nil
	if l.order() != l.ports()+len(patterns) {
		if err := l.restart(ctx, patterns, aim); err != nil {
			return nil, err
		}
		hard = slices.Concat(hard, l.Extremes, l.draw(10))
	}
	result := &Result{EddyError: eddyError}
	if l.LeastLimits != nil && l.limits == nil && first {
		result.Estimate, err = l.findLimits(ctx, aim, hard)
	} else {
		result.Estimate, err = l.converge(ctx, aim, MostBranches, hard)
	}
	if err != nil {
		return nil, err
	}
	result.Reached = result.Estimate <= l.slack()*aim
	if result.Reached {
		l.network = l.problem.prune(ctx, l.network, max(1, l.problem.worst(l.network)))
		miss, err := l.fillGaps(ctx, aim)
		if err != nil {
			return nil, err
		}
		result.Estimate = max(result.Estimate, miss)
	}
	result.Samples, result.Modes, result.Crowded = len(l.samples)-l.twins, len(patterns), l.network.weights() > 3*fewWeights
	return result, l.finish(ctx, result)
}

// fewWeights is the most that a smooth device needs.
const fewWeights = 80

// slack times the aim is what fresh samples may show of a model that has reached it. Curves that need many
// knots are rough, and their worst samples are then brief spikes that whole runs hardly show.
func (l *Learner) slack() float64 {
	return 2 * min(max(float64(l.network.weights())/fewWeights, 1), 2.5)
}

// converge samples and fits in turn, and returns the error that the last fresh samples showed.
func (l *Learner) converge(ctx context.Context, aim float64, mostBranches int, runs []field.Drive) (estimate float64, err error) {
	const mostRounds, farOff = 10, 0.1
	before, mostFresh := math.Inf(1), 200
	// A try with few branches is given up early, since there is a model already.
	trying := mostBranches < MostBranches
	if trying {
		mostFresh = 60
	}
	for round := range mostRounds {
		count := max(12*l.ports(), min(int(float64(len(l.samples))*min(max(estimate/aim/10, 0.2), 0.6)), mostFresh))
		if round > 0 || len(runs) == 0 {
			runs = l.draw(min(count, 60))
		}
		fresh, err := l.explore(ctx, runs, count, aim)
		if err != nil || len(fresh) == 0 {
			return estimate, err
		}
		l.task.Step()
		// They were chosen as the least known of many, so one in twenty may miss.
		misses := slices.Sorted(slices.Values(l.problemOf(fresh, aim).errors(l.network)))
		last := estimate
		estimate = aim * max(misses[len(misses)-1-len(misses)/20], misses[len(misses)-1-len(misses)/50]/3)
		if round > 2 && min(estimate, last) > farOff || trying && round > 0 && estimate > max(last/2, 5*l.slack()*aim) {
			return min(estimate, last), nil
		}
		// To fit far more closely than fresh samples are met would only spend branches on those at hand.
		goal := min(max(estimate/aim/15, 0.35*l.slack()), 4)
		l.problem = l.problemOf(l.samples, aim)
		l.network = l.problem.grow(ctx, l.network, goal, mostBranches, l.random)
		fitted := l.problem.worst(l.network)
		progress.Notef(ctx, "%d branches on %d static solves: error %.2g", len(l.network), len(l.samples)-l.twins, aim*fitted)
		// More samples cannot mend what a network that has stopped growing misses at those it has.
		hopeless := fitted > max(goal, l.slack()) && (fitted > 0.85*before && round > 2 || len(l.network) == mostBranches || trying && fitted > 2*goal)
		hopeless = hopeless || len(l.network) == mostBranches && trying && round > 0 && estimate > 3*l.slack()*aim
		if before = fitted; round > 0 && estimate <= l.slack()*aim || hopeless || ctx.Err() != nil {
			return max(estimate, aim*fitted), ctx.Err()
		}
	}
	return estimate, nil
}

// finish adds the probes, and the range that the runs cover.
func (l *Learner) finish(ctx context.Context, result *Result) error {
	const margin = 1.1
	m := l.assemble(l.network)
	visited, linkages := make([]float64, m.Order()), make([]float64, len(l.network))
	courses, err := l.followAll(ctx, slices.Concat(l.Extremes, l.draw(10*l.ports())))
	if err != nil {
		return err
	}
	for _, c := range courses {
		for k, state := range c.states {
			dense.RaisePeaks(visited, state)
			dense.RaisePeaks(l.currents, c.forces[k])
			for j, b := range m.Nonlinear.Branches {
				linkages[j] = max(linkages[j], math.Abs(kernel.Dot(b.Flux, state)))
			}
		}
	}
	m.Nonlinear.Range.State, m.Nonlinear.Range.Current = visited, slices.Clone(l.currents)
	for j := range linkages {
		m.Nonlinear.Branches[j].Limit = margin * linkages[j]
	}
	result.Model, result.ProbeError = m, l.addProbes(m, l.network)
	return nil
}
