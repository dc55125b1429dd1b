package eddy

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// adiStep is one step of the low-rank ADI iteration (32) for E G A + A G E = −B Bᵀ,
// with the shift τ = −rate. Given F = (rate·E − A)⁻¹ residual and E F, it
// updates the residual's factor and turns F into the new columns of G's factor:
//
//	residual ← residual − 2 rate E F,   F ← √(2 rate) F.
//
// The paper prints τ₁ in the first and √(−τ) in the second; both are misprints.
func adiStep(rate float64, residual, f, ef []float64) {
	floats.AddScaled(residual, -2*rate, ef)
	floats.Scale(math.Sqrt(2*rate), f)
}

// gramianFactor runs the ADI iteration on modes, where E = I and A = −diag(rates),
// until next gives no further shift. It returns Z with G ≈ Z Zᵀ.
func (m *modes) gramianFactor(next func(residual *mat.Dense) (rate float64, ok bool)) *mat.Dense {
	size, _ := m.input.Dims()
	residual := mat.DenseCopyOf(m.input)
	var columns []float64
	for rate, ok := next(residual); ok; rate, ok = next(residual) {
		var f mat.Dense
		f.Apply(func(k, _ int, r float64) float64 { return r / (rate + m.rates[k]) }, residual)
		adiStep(rate, residual.RawMatrix().Data, f.RawMatrix().Data, f.RawMatrix().Data)
		columns = append(columns, mat.DenseCopyOf(f.T()).RawMatrix().Data...)
	}
	return mat.DenseCopyOf(mat.NewDense(len(columns)/size, size, columns).T())
}

func (m *modes) gramianFactorAt(shifts []float64) *mat.Dense {
	return m.gramianFactor(func(*mat.Dense) (rate float64, ok bool) {
		if ok = len(shifts) > 0; ok {
			rate, shifts = shifts[0], shifts[1:]
		}
		return rate, ok
	})
}

// exactGramianFactor shifts at the mode with the largest part of the Gramian
// still missing. Each step removes that mode from the residual, as a pivoted
// Cholesky factorization would, so that small Hankel values keep their digits.
func (m *modes) exactGramianFactor() *mat.Dense {
	var first float64
	return m.gramianFactor(func(residual *mat.Dense) (float64, bool) {
		pivot, largest := 0, 0.0
		for k, rate := range m.rates {
			row := residual.RawRowView(k)
			if missing := floats.Dot(row, row) / rate; missing > largest {
				pivot, largest = k, missing
			}
		}
		first = max(first, largest)
		return m.rates[pivot], largest > 1e-20*first
	})
}
