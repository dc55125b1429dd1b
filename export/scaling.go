package export

import (
	"math"

	"fluxport/model"
)

// A solver's absolute tolerances suit numbers of the size of volts. So the
// states are written in units in which they are about as large as the inputs.

// scaledLinear is x' = rate (A x + B u), y = C x + D u, with a rate in 1/s for
// each state, and with entries of A and B that are at most 1.
type scaledLinear struct {
	model.Linear
	rate, unit []float64
}

func scaleLinear(m *model.Model) scaledLinear {
	l := m.Linear
	s := scaledLinear{Linear: *l, rate: make([]float64, m.Order()), unit: make([]float64, m.Order())}
	s.A, s.B, s.C = model.MatrixOf(matrix{l.A}), model.MatrixOf(matrix{l.B}), model.MatrixOf(matrix{l.C})
	// A mode far below the band is an integrator there, and is sized as one.
	slowest := 1e-3 * positiveOr(m.Accuracy.Band[0], positiveOr(1e-6*m.Accuracy.Band[1], 1))
	start := 0
	for _, size := range l.Blocks() {
		rate, gain := slowest, 0.0
		for k := start; k < start+size; k++ {
			rate, gain = max(rate, largest(l.A.Row(k))), max(gain, largest(l.B.Row(k)))
		}
		unit := positiveOr(gain/rate, 1)
		for k := start; k < start+size; k++ {
			s.rate[k], s.unit[k] = rate, unit
			scale(s.A.Row(k), 1/rate)
			scale(s.B.Row(k), 1/(rate*unit))
			for i := range s.C.Rows {
				s.C.Row(i)[k] *= unit
			}
		}
		start += size
	}
	return s
}

// fieldUnit, in A/m, makes H of the size of B in soft iron.
const fieldUnit = 1000

// scaledNonlinear holds the equations of [model.Nonlinear] for states that are
// 1 at the edge of the trained range, with h = (ν(|b|) − Floor) b / fieldUnit:
//
//	unit[p] x[p]' = e[p] = v[p] − (R i)[p],
//	i[p]          = (Conductance e)[p] + F[p],
//	0             = inertia[k] x[k]' + F[k],     F = stiffness x + force h,  b = curl x.
type scaledNonlinear struct {
	unit, inertia          []float64
	stiffness, force, curl model.Matrix
}

func scaleNonlinear(m *model.Model) scaledNonlinear {
	n, order, ports := m.Nonlinear, m.Order(), len(m.Ports)
	s := scaledNonlinear{
		unit: make([]float64, order), inertia: make([]float64, order),
		stiffness: model.MatrixOf(matrix{n.Stiffness}), curl: model.MatrixOf(matrix{n.Curl}), force: model.NewMatrix(order, n.Curl.Rows),
	}
	for j := range order {
		s.unit[j] = positiveOr(n.Range.State[j], 1)
		for _, a := range []model.Matrix{s.stiffness, s.curl} {
			for i := range a.Rows {
				a.Row(i)[j] *= s.unit[j]
			}
		}
		for row := range n.Curl.Rows {
			weight := n.Weights[row/n.Components] * n.Curl.At(row, j)
			if n.Test != nil {
				weight = n.Test.At(row, j)
			}
			s.force.Set(j, row, fieldUnit*weight)
		}
	}
	for k := ports; k < order; k++ {
		size := positiveOr(max(largest(s.stiffness.Row(k)), largest(s.force.Row(k))), 1)
		s.inertia[k] = n.Damping[k-ports] * s.unit[k] / size
		scale(s.stiffness.Row(k), 1/size)
		scale(s.force.Row(k), 1/size)
	}
	return s
}

// matrix lets [model.MatrixOf] copy a model's matrix.
type matrix struct{ model.Matrix }

func (m matrix) Dims() (rows, cols int) { return m.Rows, m.Cols }

func largest(values []float64) float64 {
	most := 0.0
	for _, value := range values {
		most = max(most, math.Abs(value))
	}
	return most
}

func scale(values []float64, factor float64) {
	for k := range values {
		values[k] *= factor
	}
}
