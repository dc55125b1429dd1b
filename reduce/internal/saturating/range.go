package saturating

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"fluxport/internal/algebra/dense"
	"fluxport/model"
)

// visited returns the states of all runs so far, trained on or checked.
func (t *trainer) visited(p *projection) *mat.Dense {
	parts := []*mat.Dense{dense.Mul(t.corpus.all(), p.states(t.corpus.basis))}
	for _, c := range t.checks {
		parts = append(parts, dense.Mul(dense.View(c.Coordinates), p.states(dense.View(c.Basis))))
	}
	return stack(p.order(), parts...)
}

// covered returns the range of the runs so far, with no limit on any material's flux density.
func (t *trainer) covered(states *mat.Dense) model.Range {
	return model.Range{
		State: peaks(states), FluxDensity: make([]float64, len(t.system.Iron.Curves)),
		Voltage: slices.Clone(t.voltage), Current: slices.Clone(t.current),
	}
}

// peakDensities returns the largest flux density of each material, at a model's points.
func peakDensities(n *model.Nonlinear, states *mat.Dense) []float64 {
	largest, b := make([]float64, len(n.Materials)), make([]float64, n.Components)
	for _, x := range spread(dense.Rows(states), max(200, 400_000/max(len(n.Weights), 1))) {
		for point, material := range n.PointMaterials {
			for axis := range b {
				b[axis] = floats.Dot(n.Curl.Row(point*n.Components+axis), x)
			}
			largest[material] = max(largest[material], magnitude(b))
		}
	}
	return largest
}
