package descriptor

import (
	"cmp"
	"context"
	"math"
	"slices"

	"fluxport/internal/dense"
	"fluxport/internal/memory"
	"fluxport/internal/progress"
	"fluxport/internal/semiexplicit"
	"fluxport/reduce/internal/krylov"
	"fluxport/reduce/internal/lti"
)

const (
	// largestSurrogate bounds the dense work, which grows with the cube of the order.
	largestSurrogate = 1000
	// largeSurrogate is the order from which that work outweighs a margin of accuracy.
	largeSurrogate = 300
	// retries is how often the basis is extended at one frequency before the error there counts as rounding.
	retries = 2
)

// surrogate is the orthogonal projection on states of the full model, taken where it was found wanting.
type surrogate struct {
	basis *semiexplicit.Basis
	// projected is in the coordinates of the basis; model is its modal form, and previous the one before.
	projected       lti.System
	model, previous *lti.Modal
	generation      int
	// aimed is the error that the surrogate is being refined to.
	aimed float64
	// features are the poles, and for ports the zeros too: where the error can peak.
	features []complex128
	// grid follows the features, and holds the full model's samples besides.
	grid []point
	// between holds the middles of its intervals, once they were needed.
	between []point
	// unstable holds poles of the full model that have no negative real part.
	unstable []complex128
}

// rebuild projects on the basis as it now stands.
func (j *job) rebuild() error {
	j.projected = krylov.Galerkin(j.form, j.basis, j.basis.Size())
	m, err := j.projected.QuickModal(j.modalTolerance())
	if err != nil {
		return err
	}
	if j.form.Dissipative {
		m = clampPoles(m)
	}
	j.previous, j.model, j.generation = j.model, m, j.generation+1
	j.band.follow(m)
	j.updateGain()
	j.features = m.Poles()
	if j.ports {
		// Without them the grid is only coarser: it is no failure.
		zeros, _ := m.Zeros(math.Sqrt(j.band.low * j.band.high))
		j.features = append(j.features, zeros...)
	}
	return nil
}

// modalTolerance is the error that the modal form may add. A port's measure magnifies it.
func (j *job) modalTolerance() float64 {
	if j.ports && j.basis.Size() > largeSurrogate {
		return max(1e-13, j.aimed/1e4)
	}
	if j.ports {
		return 1e-13
	}
	return j.aimed
}

// modalOfProjection takes an orthogonal projection. That of a dissipative system
// has no pole on the right, so any found there is rounding.
func (j *job) modalOfProjection(s lti.System) (*lti.Modal, error) {
	m, err := s.Modal()
	if err != nil || !j.form.Dissipative {
		return m, err
	}
	return clampPoles(m), nil
}

func clampPoles(m *lti.Modal) *lti.Modal {
	return m.MovePoles(func(pole complex128) float64 {
		if real(pole) > -1e-14*imag(pole) {
			return 0
		}
		return real(pole)
	})
}

func (j *job) frequencies() []float64 {
	grid := lti.Grid{Low: j.band.low, High: j.band.high, PerDecade: 10, Offsets: []float64{-3, -1, -0.4, 0, 0.4, 1, 3}, Clearance: j.clearance}
	omegas := grid.Points(j.features)
	if j.band.direct {
		return append([]float64{0}, omegas...)
	}
	return omegas
}

// updateGrid evaluates the surrogate for the comparisons to come.
func (j *job) updateGrid() {
	j.grid = j.surrogatePoints(slices.DeleteFunc(j.frequencies(), func(omega float64) bool {
		_, sampled := j.full.find(omega)
		return sampled
	}))
	for _, s := range j.full.samplesIn(j.band) {
		j.grid = append(j.grid, s.point)
	}
	j.between = nil
	slices.SortFunc(j.grid, byFrequency)
}

// middles evaluates the surrogate halfway between the points of the grid.
func (j *job) middles() []point {
	if j.between == nil {
		var omegas []float64
		for k := 1; k < len(j.grid); k++ {
			if omega := (j.grid[k-1].omega + j.grid[k].omega) / 2; j.band.holds(omega) && j.clearOfFeatures(omega) {
				omegas = append(omegas, omega)
			}
		}
		j.between = j.surrogatePoints(omegas)
	}
	return j.between
}

// widenGrid adds the middles at which a model's error is clearly above that on the grid, and reports whether there were any.
func (j *job) widenGrid(m *lti.Modal) bool {
	onGrid := j.largestError(j.grid, m)
	if j.largestError(j.middles(), m) <= 1.05*onGrid {
		return false
	}
	for _, p := range j.middles() {
		if j.errorAt(p, m) > 0.8*onGrid {
			j.grid = append(j.grid, p)
		}
	}
	j.between = nil
	slices.SortFunc(j.grid, byFrequency)
	return true
}

// refine extends the basis until the surrogate has passed a test against the full
// model between each two frequencies where it interpolates, or has the given order.
func (j *job) refine(ctx context.Context, asked float64, limit int) (converged bool, err error) {
	task := progress.Start(ctx, "solving the full model", 0)
	defer task.Done()
	j.aimed = asked
	width := 2 * j.model.Inputs()
	if j.twoSided() {
		width = 4 * min(j.model.Inputs(), j.model.Outputs())
	}
	for {
		target := j.relaxed(asked)
		omegas, size := j.suspects(target), j.basis.Size()
		if len(omegas) == 0 {
			return true, nil
		}
		if size >= min(limit, largestSurrogate) && size < j.form.Order() {
			return false, nil
		}
		// Growing by half keeps the dense work of all rounds near that of the last.
		room := min(max(size/2, 24), max(limit-size, 8))
		for len(omegas) > 0 && j.basis.Size()-size < room*2/3 {
			count := min(len(omegas), max(2, (room-j.basis.Size()+size)/width))
			if err := j.test(ctx, omegas[:count], target); err != nil {
				return false, err
			}
			omegas = omegas[count:]
			task.Step()
		}
		if j.basis.Size() > size {
			if err := j.rebuild(); err != nil {
				return false, err
			}
		}
	}
}

// twoSided says whether the basis takes the states of the transposed system too,
// which squares the error. A circuit has no need: its two kinds are alike.
func (j *job) twoSided() bool { return !j.form.PortHamiltonian }

// test solves the full model, and extends the basis in each direction in which the surrogate misses the target.
func (j *job) test(ctx context.Context, omegas []float64, target float64) error {
	// The basis, its growth and the products with it.
	const copies = 4
	if err := memory.Check("the Krylov basis", 8*copies*int64(j.form.Len())*int64(j.basis.Size()+2*len(omegas)*j.model.Inputs())); err != nil {
		return err
	}
	wanted := make([][]complex128, len(omegas))
	samples, err := j.solve(ctx, omegas, func(k int, p point, factors *semiexplicit.Resolvent, states []complex128) (err error) {
		wanted[k], err = j.missingStates(p, factors, states, target)
		return err
	})
	for k, s := range samples {
		if s != nil && len(wanted[k]) > 0 {
			s.expansions++
			j.basis.AddComplex(wanted[k])
		} else if s != nil && j.errorAt(s.point, j.model) > j.attainable(target, s.point) {
			s.expansions++
		}
	}
	return err
}

func (j *job) missingStates(p point, factors *semiexplicit.Resolvent, states []complex128, target float64) ([]complex128, error) {
	target = j.attainable(target, p)
	deviation := j.deviation(p, j.model)
	if j.basis.Size() == j.form.Order() || dense.FrobeniusComplex(deviation) <= target {
		return nil, nil
	}
	if !dense.FiniteComplex(deviation.RawCMatrix().Data) {
		return factors.Solve(semiexplicit.ComplexRows(j.form.Inputs), false), nil
	}
	values, inputs, err := dense.RightSingular(deviation)
	if err != nil {
		return nil, err
	}
	var right, left []complex128
	for k := 0; k < len(values) && values[k] > target; k++ {
		direction := inputs[k]
		if j.ports {
			direction = dense.MulVecComplex(p.weight, direction)
		}
		if states != nil {
			right = append(right, krylov.CombineStates(states, j.form.Len(), direction)...)
		} else {
			// Solved for itself, a small state keeps the digits that a difference of large ones would lose.
			right = append(right, factors.Solve(krylov.Combine(j.form.Inputs, direction), false)...)
		}
		if j.twoSided() {
			left = append(left, krylov.Combine(j.form.Outputs, krylov.Conjugate(dense.MulVecComplex(deviation, inputs[k])))...)
		}
	}
	return append(right, factors.Solve(left, true)...), nil
}

// suspect is a frequency at which to test the surrogate, with a guess at its error there.
type suspect struct{ omega, guess float64 }

// suspects returns what is still to be tested, the most doubtful first.
func (j *job) suspects(target float64) []float64 {
	var found []suspect
	for _, omega := range j.landmarks() {
		k, _ := j.full.find(omega)
		if k == len(j.full.samples) || j.full.samples[k].omega > omega*1.002 {
			found = append(found, suspect{omega, math.Inf(1)})
		}
	}
	samples := j.full.samplesIn(j.band)
	errors := make([]float64, len(samples))
	for k, s := range samples {
		errors[k] = j.errorAt(s.point, j.model) * target / j.attainable(target, s.point)
		if errors[k] > target && s.expansions > 0 && s.expansions < retries {
			found = append(found, suspect{s.omega, errors[k]})
		}
	}
	grid := j.frequencies()
	for first, last := 0, 1; last < len(samples); last++ {
		if samples[last].expansions == 0 && last < len(samples)-1 {
			continue
		}
		if s, doubtful := j.suspectBetween(samples[first:last+1], errors[first:last+1], grid, target); doubtful {
			found = append(found, s)
		}
		first = last
	}
	slices.SortStableFunc(found, func(a, b suspect) int { return cmp.Compare(b.guess, a.guess) })
	var omegas []float64
	for _, s := range found {
		if !slices.Contains(omegas, s.omega) {
			omegas = append(omegas, s.omega)
		}
	}
	return omegas
}

// landmarks are always tested: the ends of the band and every hundredfold between them, from the top.
func (j *job) landmarks() []float64 {
	omegas := []float64{j.band.high, j.band.low}
	for k := math.Ceil(math.Log10(j.band.high/(2*math.Pi))/2 - 1.3); 2*math.Pi*math.Pow(100, k) > 3*j.band.low; k-- {
		omegas = append(omegas, 2*math.Pi*math.Pow(100, k))
	}
	if j.band.direct {
		omegas = append(omegas, 0)
	}
	return omegas
}

// suspectBetween examines the samples from one frequency of interpolation to the next.
func (j *job) suspectBetween(samples []*sample, errors, grid []float64, target float64) (_ suspect, doubtful bool) {
	last := len(samples) - 1
	for _, end := range []int{0, last} {
		if samples[end].expansions >= retries {
			target = max(target, 10*errors[end])
		}
	}
	var failed suspect
	for k, s := range samples {
		if s.expansions == 0 && errors[k] > max(target, failed.guess) {
			failed = suspect{s.omega, errors[k]}
		}
	}
	if failed.guess > 0 {
		return failed, true
	}
	inner := samples[1:last]
	if slices.ContainsFunc(inner, func(s *sample) bool { return s.tested == j.generation }) {
		return suspect{}, false
	}
	changed, found := j.mostChanged(grid, samples[0].omega, samples[last].omega, target)
	return changed, found && (changed.guess > target || len(inner) == 0)
}

// mostChanged returns where the last extension changed the surrogate most, away from the ends of an interval.
func (j *job) mostChanged(grid []float64, left, right, target float64) (best suspect, found bool) {
	first, _ := slices.BinarySearch(grid, math.Nextafter(left, right))
	end, _ := slices.BinarySearch(grid, right)
	bestScore := -1.0
	for k, p := range j.surrogatePoints(grid[first:max(first, end)]) {
		change := 1.0
		if j.previous != nil {
			change = dense.FrobeniusComplex(j.deviation(p, j.previous)) * target / j.attainable(target, p)
		}
		t := float64(k+1) / float64(end-first+1)
		if score := max(change, 1e-16) * t * t * (1 - t) * (1 - t); score > bestScore {
			best.omega, bestScore = p.omega, score
		}
		best.guess = max(best.guess, change)
	}
	return best, bestScore >= 0
}
