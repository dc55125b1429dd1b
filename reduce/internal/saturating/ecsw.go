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

	"fluxport/internal/dense"
	"fluxport/model"
	"fluxport/reduce/internal/nnls"
)

// The size of the fit does not grow with the mesh.
const (
	mostCandidates = 4000
	tangentPoints  = 600
	// innerTests is the number of random mixtures of the inner modes' equations that each snapshot adds.
	innerTests = 2
	// innerWeight is small because those equations reach the currents only in second order.
	innerWeight = 0.2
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

	var rows [][]float64
	var target []float64
	toState := p.states(c.basis)
	perLesson := max(12, (300+10*p.order())/len(c.lessons))
	for _, l := range c.lessons {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		states := dense.Mul(fromRows(c.rank(), spread(rowsOf(l.coordinates), perLesson)), toState)
		excess := dense.Mul(states, p.curl.T())
		for _, b := range rowsOf(excess) {
			excessField(iron, b)
		}
		forces := dense.Mul(excess, p.curl)
		for k, x := range rowsOf(states) {
			tests, err := p.tests(rough, x, forces.RawRowView(k), 2*math.Pi*l.frequency, random)
			if err != nil {
				return nil, err
			}
			for j, curl := range rowsOf(dense.Mul(tests, candidateCurl.T())) {
				rows = append(rows, e.shares(curl, excess.RawRowView(k)))
				target = append(target, floats.Dot(tests.RawRowView(j), forces.RawRowView(k)))
			}
			e.snapshots++
		}
	}
	e.fit = nnls.New(rowsOf(transposed(fromRows(len(e.candidates), rows))), target)
	return e, nil
}

// scaled returns the model in which each of the points stands for a multiple of its volume.
func (p *projection) scaled(points []int, factors []float64) *model.Nonlinear {
	for k, q := range points {
		factors[k] *= p.system.Iron.Volume[q]
	}
	return p.sampled(points, factors)
}

// shares returns each candidate's part in the work of a force along a test field with the given curl.
func (e *ecsw) shares(curl, excess []float64) []float64 {
	components := e.system.Iron.Components
	shares := make([]float64, len(e.candidates))
	for k, q := range e.candidates {
		for axis := range components {
			shares[k] += curl[k*components+axis] * excess[q*components+axis]
		}
	}
	return shares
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

	mixtures := dense.Zeros(ports+min(innerTests, order-ports), order)
	for k, row := range rowsOf(mixtures) {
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
	curl := view(n.Curl)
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
				floats.AddScaled(stiffened.RawRowView(first+i), weight*entry, curl.RawRowView(first+j))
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
	for k, row := range rowsOf(p.curl) {
		for j, b := range row {
			totals[j] += iron.Volume[k/iron.Components] * b * b
		}
	}
	importance := make([]float64, len(iron.Volume))
	for k, row := range rowsOf(p.curl) {
		for j, b := range row {
			importance[k/iron.Components] += iron.Volume[k/iron.Components] * b * b / max(totals[j], 1e-300)
		}
	}
	return importance
}

// drawPoints picks about count points, each with a chance in proportion to
// its importance, and returns the factors that keep a sum over them unbiased.
func drawPoints(importance []float64, count int) (points []int, factors []float64) {
	stride := floats.Sum(importance) / float64(count)
	if len(importance) <= count {
		stride = 0
	}
	random := rand.New(rand.NewPCG(2, uint64(count)))
	for q, share := range importance {
		if share > stride*random.Float64() {
			points, factors = append(points, q), append(factors, max(1, stride/share))
		}
	}
	return points, factors
}

// spread returns at most count of the rows, evenly spaced.
func spread(rows [][]float64, count int) [][]float64 {
	if len(rows) <= count {
		return rows
	}
	picked := make([][]float64, count)
	for k := range picked {
		picked[k] = rows[(2*k+1)*len(rows)/(2*count)]
	}
	return picked
}
