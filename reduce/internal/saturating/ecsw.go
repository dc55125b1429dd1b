package saturating

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"fluxport/internal/algebra/dense"
	"fluxport/internal/algebra/kernel"
	"fluxport/internal/algebra/nnls"
	"fluxport/model"
)

// The size of the fit does not grow with the mesh.
const (
	mostCandidates = 6000
	mostEquations  = 3000
	tangentPoints  = 600
	// innerTests is the number of random mixtures of the inner modes' equations that each snapshot adds.
	innerTests = 2
	// innerWeight is small because those equations reach the currents only in second order.
	innerWeight = 0.2
	// lossWeight makes the energy that the core loses in a run count as much as a few snapshots.
	lossWeight = 2
)

// ecsw is the energy-conserving sampling and weighting of Farhat, Chapman and
// Avery (2015): few points with positive weights, which give the whole iron's
// forces on the snapshots.
type ecsw struct {
	*projection
	candidates []int
	fit        *nnls.Solver
	snapshots  int
	// aim is the root mean square of the relative force error at which the next model is made.
	aim       float64
	exhausted bool
}

func newECSW(ctx context.Context, p *projection, c *corpus, aim float64) (*ecsw, error) {
	iron := p.system.Iron
	random := rand.New(rand.NewPCG(1, uint64(p.order())))
	importance := p.importance()
	e := &ecsw{projection: p, aim: aim}
	e.candidates, _ = drawPoints(importance, mostCandidates)
	rough := p.scaled(drawPoints(importance, tangentPoints))
	candidateCurl := p.curlAt(e.candidates)

	toState := p.states(c.basis)
	perLesson := max(12, (300+10*p.order())/len(c.lessons))
	states := make([]*mat.Dense, len(c.lessons))
	for k, l := range c.lessons {
		states[k] = dense.Mul(dense.FromRows(c.rank(), spread(dense.Rows(l.coordinates), perLesson)), toState)
		e.snapshots += rowCount(states[k])
	}
	// A candidate's row holds its shares in the work of the iron's force along every test field.
	// With core loss, it ends with its share in what each run loses.
	// Equations past the most are added to earlier ones with random signs, which keeps their sum of squares in the mean.
	folded := e.snapshots*p.testCount() > mostEquations
	works := make([]float64, min(e.snapshots, mostEquations/p.testCount())*p.testCount())
	equations, first := len(works), 0
	if iron.Lossy() {
		equations += len(c.lessons)
	}
	shares := dense.Zeros(len(e.candidates), equations)
	var losses []float64
	for k, l := range c.lessons {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		excess := dense.Mul(states[k], p.curl.T())
		for _, b := range dense.Rows(excess) {
			excessField(iron, b)
		}
		if iron.Lossy() {
			lost := p.addCellFields(excess, l, toState, spreadIndices(len(l.times), perLesson))
			scale := lossWeight / max(floats.Sum(lost), 1e-300)
			for place, q := range e.candidates {
				shares.Set(place, equations-len(c.lessons)+k, scale*lost[q])
			}
			losses = append(losses, scale*floats.Sum(lost))
		}
		var tests []*mat.Dense
		for j, force := range dense.Rows(dense.Mul(excess, p.curl)) {
			fields, err := p.tests(rough, states[k].RawRowView(j), force, 2*math.Pi*l.frequency, random)
			if err != nil {
				return nil, err
			}
			tests = append(tests, fields)
			for i, test := range dense.Rows(fields) {
				if folded && random.IntN(2) == 0 {
					floats.Scale(-1, test)
				}
				works[(first+j*p.testCount()+i)%len(works)] += floats.Dot(test, force)
			}
		}
		e.addShares(shares, first, len(works), dense.Mul(candidateCurl, stack(p.order(), tests...).T()), excess)
		first += len(tests) * p.testCount()
	}
	e.fit = nnls.New(dense.Rows(shares), append(works, losses...))
	return e, nil
}

// scaled returns the model in which each of the points stands for a multiple of its volume.
func (p *projection) scaled(points []int, factors []float64) *model.Nonlinear {
	for k, q := range points {
		factors[k] *= p.system.Iron.Volume[q]
	}
	return p.sampled(points, factors)
}

// addShares adds to the columns of shares from first on, modulo width. curl has a column for each test field, and excess a row for each snapshot.
func (e *ecsw) addShares(shares *mat.Dense, first, width int, curl, excess *mat.Dense) {
	components, count, snapshots := e.system.Iron.Components, e.testCount(), dense.Rows(excess)
	for k, q := range e.candidates {
		for axis := range components {
			along := curl.RawRowView(k*components + axis)
			for j, field := range snapshots {
				kernel.AddScaledShort(shares.RawRowView(k)[(first+j*count)%width:][:count], field[q*components+axis], along[j*count:])
			}
		}
	}
}

// next returns a model with more points than the last one, or nil if there is none.
func (e *ecsw) next(ctx context.Context) (*draft, error) {
	if e.exhausted {
		return nil, nil
	}
	misfit := func() float64 { return e.fit.Residual() / math.Sqrt(float64(e.snapshots)) }
	most := 40 + 12*e.order()
	for steps := 0; misfit() > e.aim && !e.exhausted; steps++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		e.exhausted = !e.fit.Step() || e.fit.Size() >= most || steps > 4*most
	}
	e.aim, e.exhausted = misfit()/2.5, e.exhausted || misfit() == 0
	points, weights := e.fit.Solution()
	for k, place := range points {
		points[k] = e.candidates[place]
	}
	return &draft{Nonlinear: e.scaled(points, weights)}, nil
}

// testCount is the number of test fields of each snapshot.
func (p *projection) testCount() int { return min(len(p.system.Ports)+innerTests, p.order()) }

// tests returns rows t such that tᵀδF, for an error δF of the force at the
// state x, is the relative error that it causes in the currents. They are rows
// of U⁻¹, where U Uᵀ = F'(x) + ωM and U is upper triangular: the first ones
// give the change of the currents once the inner modes have given way.
func (p *projection) tests(rough *model.Nonlinear, x, excess []float64, omega float64, random *rand.Rand) (*mat.Dense, error) {
	order, ports := p.order(), len(p.system.Ports)
	tangent := p.tangent(rough, x)
	floats.AddScaled(tangent.RawMatrix().Data, omega, p.mass.RawMatrix().Data)
	// Turning a matrix end over end turns its lower Cholesky factor into an upper one.
	slices.Reverse(tangent.RawMatrix().Data)
	var cholesky mat.Cholesky
	if !cholesky.Factorize(dense.Symmetric(tangent)) {
		return nil, errors.New("the reduced tangent is not positive definite")
	}
	inverse := dense.Identity(order)
	blas64.Trsm(blas.Left, blas.Trans, 1, cholesky.RawU().(*mat.TriDense).RawTriangular(), inverse.RawMatrix())
	slices.Reverse(inverse.RawMatrix().Data)

	state := mat.NewDense(1, order, x)
	force := dense.Mul(state, p.stiffness)
	floats.Add(force.RawRowView(0), excess)
	size := math.Hypot(mat.Norm(dense.Mul(force, inverse.T()), 2), omega*mat.Norm(dense.Mul(dense.Mul(state, p.mass), inverse.T()), 2))

	mixtures := dense.Zeros(p.testCount(), order)
	for k, row := range dense.Rows(mixtures) {
		if k < ports {
			row[k] = 1 / size
			continue
		}
		for j := ports; j < order; j++ {
			row[j] = random.NormFloat64() * innerWeight / math.Sqrt(innerTests) / size
		}
	}
	return dense.Mul(mixtures, inverse), nil
}

// tangent returns F'(x) of a sampled model.
func (p *projection) tangent(n *model.Nonlinear, x []float64) *mat.Dense {
	curl := dense.View(n.Curl)
	b := dense.Mul(mat.NewDense(1, len(x), x), curl.T()).RawRowView(0)
	stiffened := dense.Zeros(curl.Dims())
	for k, weight := range n.Weights {
		first, curve := k*n.Components, p.system.Iron.Curves[n.PointMaterials[k]]
		at := b[first:][:n.Components]
		size := magnitude(at)
		nu, slope := curve.Reluctivity(size)
		// dH/db = ν I + (dH/dB − ν) b bᵀ/|b|²
		for i := range at {
			for j := range at {
				entry := (slope - nu) * at[i] * at[j] / max(size*size, 1e-200)
				if i == j {
					entry += nu - curve.MinSlope()
				}
				kernel.Axpy(weight*entry, curl.RawRowView(first+j), stiffened.RawRowView(first+i))
			}
		}
	}
	tangent := dense.Mul(curl.T(), stiffened)
	tangent.Add(tangent, p.stiffness)
	return tangent
}

// importance gives each point its share of the states' flux, each state counting alike.
func (p *projection) importance() []float64 {
	iron := p.system.Iron
	totals := make([]float64, p.order())
	for k, row := range dense.Rows(p.curl) {
		for j, b := range row {
			totals[j] += iron.Volume[k/iron.Components] * b * b
		}
	}
	importance := make([]float64, len(iron.Volume))
	for k, row := range dense.Rows(p.curl) {
		for j, b := range row {
			importance[k/iron.Components] += iron.Volume[k/iron.Components] * b * b / max(totals[j], 1e-300)
		}
	}
	return importance
}

// drawPoints picks about count points, each with a chance in proportion to
// its importance, and returns the factors that keep a sum over them unbiased.
func drawPoints(importance []float64, count int) (points []int, factors []float64) {
	// A point is drawn at most once, so what it has beyond the stride goes to the others.
	sorted, rest, stride := slices.Sorted(slices.Values(importance)), floats.Sum(importance), 0.0
	for sure := 0; sure < count && len(sorted) > count; sure++ {
		largest := sorted[len(sorted)-1-sure]
		if stride = max(rest, 0) / float64(count-sure); largest <= stride {
			break
		}
		rest -= largest
	}
	random := rand.New(rand.NewPCG(2, uint64(count)))
	for q, share := range importance {
		if share > stride*random.Float64() {
			points, factors = append(points, q), append(factors, max(1, stride/share))
		}
	}
	return points, factors
}
