package branches

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fluxport/field"
	"fluxport/internal/algebra/dense"
	"fluxport/internal/algebra/kernel"
	"fluxport/internal/algebra/sparse"
)

// At least so many moments are drawn, and so many for each that is solved.
const leastPool, poolFactor = 800, 12

// explore steps the model through the runs, and solves the full one at count instants of them.
func (l *Learner) explore(ctx context.Context, runs []field.Drive, count int, aim float64) ([]*sample, error) {
	return l.exploreFor(ctx, l.network.halved(), runs, max(leastPool, poolFactor*count), count, aim)
}

// exploreFor draws so many moments, and solves at those where the samples say least of the given network.
func (l *Learner) exploreFor(ctx context.Context, n network, runs []field.Drive, moments, count int, aim float64) ([]*sample, error) {
	courses, err := l.followAll(ctx, runs)
	if err != nil {
		return nil, err
	}
	for _, c := range courses {
		l.pool = append(l.pool, l.moments(c, 1+moments/len(runs))...)
	}
	return l.add(ctx, l.leastKnown(n, count, aim))
}

// fillGaps looks at a network once more, after its last growth, and returns the error that the last fresh samples showed.
// A curve of few knots strays between the samples. Of many knots, some are held by no sample, and only many runs meet those.
func (l *Learner) fillGaps(ctx context.Context, aim float64) (miss float64, err error) {
	const rounds, manyRuns, momentsPerWeight = 3, 100, 25
	for range rounds {
		var fresh []*sample
		if weights := l.network.weights(); weights <= fewWeights {
			fresh, err = l.explore(ctx, l.draw(30), min(max(20, len(l.samples)/2), 60), aim)
		} else {
			fresh, err = l.exploreFor(ctx, l.network, l.draw(manyRuns), momentsPerWeight*weights, 12+weights/4, aim)
		}
		if err != nil || len(fresh) == 0 {
			return 0, cmp.Or(err, error(UnfitError("no run moves the flux")))
		}
		l.task.Step()
		miss, l.problem = l.problemOf(fresh, aim).worst(l.network), l.problemOf(l.samples, aim)
		if l.network = l.problem.grow(ctx, l.network, min(l.slack()/2, 1.75), len(l.network), l.random); miss <= min(0.75*l.slack(), 2.5) {
			break
		}
	}
	return aim * miss, nil
}

// halved returns the network with a knot in the middle of each interval, and two past the last.
func (n network) halved() network {
	n = n.clone()
	for j, b := range n {
		last := b.knots[len(b.knots)-1]
		knots := append(slices.Clone(b.knots), 1.05*last, 1.3*last)
		for k := 1; k < len(b.knots); k++ {
			knots = append(knots, (b.knots[k-1]+b.knots[k])/2)
		}
		slices.Sort(knots)
		n[j].spline = b.onKnots(knots)
	}
	return n
}

// leastKnown returns the moments at which the samples say least of a network's error: those of the largest
// leverage gᵀ(GᵀG)⁻¹g, where g is a row of the fit's Jacobian G. Each choice counts as a sample for the next.
// The best of the others stay in the pool.
func (l *Learner) leastKnown(finer network, count int, aim float64) (chosen []moment) {
	pool := l.pool
	l.pool = nil
	// A sample that is fitted badly says little of its neighbourhood.
	sampled := l.problemOf(l.samples, aim)
	for k, miss := range sampled.errors(l.network) {
		sampled.data[k].emphasis = 1 / max(1, miss*miss)
	}
	known := sampled.linearize(finer, finer.smoothness(), true)
	factor, definite := known.factor(sparse.Range(len(known.gradient)), 1e-8)
	if !definite || len(pool) <= count {
		return pool[:min(count, len(pool))]
	}
	inverse := factor.inverseTransposed()
	o := l.network.operate(l.order())
	var candidates []moment
	var rows [][]float64
	var leverage []float64
	for some := range slices.Chunk(pool, 64) {
		p := &problem{height: l.problem.height}
		for _, m := range some {
			if expected, err := l.expect(o, m); err == nil {
				p.data, candidates = append(p.data, l.datum(expected, l.rest, aim)), append(candidates, m)
			}
		}
		whitened := dense.Rows(dense.Mul(p.jacobian(finer, p.tangents(finer), true).T(), inverse))
		for own := range slices.Chunk(whitened, p.height) {
			sizes := make([]float64, len(own))
			for i, row := range own {
				sizes[i] = kernel.Dot(row, row)
			}
			rows, leverage = append(rows, slices.Clone(own[floats.MaxIdx(sizes)])), append(leverage, floats.Max(sizes))
		}
	}
	// This is Cholesky's method with pivoting on I + Z Zᵀ.
	pivots := make([][]float64, len(rows))
	for range min(count, len(rows)) {
		best := floats.MaxIdx(leverage)
		root, pivot := math.Sqrt(1+max(leverage[best], 0)), pivots[best]
		for k, row := range rows {
			shared := (kernel.Dot(row, rows[best]) - kernel.Dot(pivot, pivots[k])) / root
			pivots[k], leverage[k] = append(pivots[k], shared), leverage[k]-shared*shared
		}
		chosen, leverage[best] = append(chosen, candidates[best]), math.Inf(-1)
	}
	order := sparse.Range(len(rows))
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(leverage[b], leverage[a]) })
	for _, k := range order[:min(3*count, len(order)-len(chosen))] {
		l.pool = append(l.pool, candidates[k])
	}
	return chosen
}

// expect returns the sample that the network foresees at a moment.
func (l *Learner) expect(o *operating, m moment) (*sample, error) {
	o.settle(dense.MulVec(l.toFit, m.state), nil)
	stiffness := dense.Identity(len(o.state))
	for j, b := range l.network {
		for i, row := range dense.Rows(stiffness) {
			kernel.Axpy(o.slopes[j]*b.direction[i], b.direction, row)
		}
	}
	compliance, err := inverseDefinite(stiffness)
	if err != nil {
		return nil, err
	}
	compliance = dense.Part(compliance, 0, l.order(), 0, l.order())
	expected := &sample{state: m.state, force: m.force}
	return expected, l.weigh(expected, m, dense.Mul(dense.Mul(l.fromFit, compliance), l.fromFit.T()))
}

// Look solves at the given samples of each run, and returns the largest error that the model shows
// there. The next one will be fitted there too, and more closely than elsewhere.
func (l *Learner) Look(ctx context.Context, runs []field.Drive, instants [][]int, aim float64) (float64, error) {
	const closer = 2
	courses, err := l.followAll(ctx, runs)
	if err != nil {
		return 0, err
	}
	var moments []moment
	for run, c := range courses {
		scales := l.scales(c)
		for _, k := range instants[run] {
			if k < len(scales) {
				moments = append(moments, l.moment(c, k, floats.ScaleTo(make([]float64, l.ports()), 1./closer, scales[k])))
			}
		}
	}
	fresh, err := l.add(ctx, moments)
	if err != nil || len(fresh) == 0 {
		return 0, err
	}
	// Errors that cancel by the full model's stiffness need not cancel by the network's, so each sample counts by both.
	o := l.network.operate(l.order())
	for k, solved := range slices.Clone(fresh) {
		if expected, err := l.expect(o, moments[k]); err == nil {
			twin := *solved
			twin.slow = expected.slow
			fresh, l.samples, l.twins = append(fresh, &twin), append(l.samples, &twin), l.twins+1
		}
	}
	return aim * floats.Max(l.problemOf(fresh, aim).errors(l.network)) / closer, nil
}
