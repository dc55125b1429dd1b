package transient

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fluxport/internal/solver"
)

// Static solves F(a) = X i. In 3D, F' is singular on conductors; so it takes
// implicit Euler steps, far longer than any time constant, until nothing moves.
func (e *Equations) Static(ctx context.Context, backend solver.Backend, currents []float64) ([]float64, error) {
	const tolerance = 1e-7
	n, err := newNewton(e, backend, nil, tolerance)
	if err != nil {
		return nil, err
	}
	defer n.close()
	n.patience = 500
	u := unknowns{make([]float64, e.K.Rows), slices.Clone(currents)}
	for range 20 {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		before := slices.Clone(u.field)
		if err := n.solve(stage{shift: n.least, base: before}, u); err != nil {
			return nil, err
		}
		floats.Sub(before, u.field)
		if n.least == 0 || quadratic(e.K, before) <= tolerance*tolerance*n.work {
			return u.field, nil
		}
	}
	return nil, errNoConvergence
}
