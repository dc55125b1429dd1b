package semiexplicit

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"fluxport/internal/dense"
	"fluxport/internal/sparse"
)

// cancellation is the share of its terms' magnitudes below which a sum is only rounding.
const cancellation = 2e-15

// vector is a sparse vector.
type vector struct {
	index []int
	value []float64
}

func unit(i int, value float64) vector { return vector{[]int{i}, []float64{value}} }

// basis holds the combinations of rows, or of columns, that are differential and algebraic.
type basis struct{ differential, algebraic []vector }

func (b basis) matrix(n int) *sparse.Matrix {
	builder := sparse.NewBuilder(n, n)
	for j, v := range slices.Concat(b.differential, b.algebraic) {
		for k, i := range v.index {
			builder.Add(i, j, v.value[k])
		}
	}
	return builder.Matrix()
}

// transform finds P and Q with PᵀEQ = diag(E₁₁, 0) and applies them. They only
// permute if that is enough, and are equal if E is symmetric semidefinite.
func (f *Form) transform(s System) error {
	n := s.A.Rows
	e := withoutZeros(s.E)
	left, right, err := separate(e, s.Solver)
	if err != nil {
		return err
	}
	if equal(e, e.Transpose()) {
		joinFloating(e, lossMatrix(s.A), left.algebraic, right.algebraic)
	}
	f.dynamic, f.q = len(left.differential), sparse.Identity(n)
	f.a, f.b, f.c = s.A, dense.Scaled(1, s.B.T()), s.C
	f.change(left.matrix(n), right.matrix(n))
	left.algebraic, right.algebraic = nil, nil
	e = cleanProduct(left.matrix(n).Transpose(), e, right.matrix(n))
	f.e = sparse.Sum(0.5, e, 0.5, e.Transpose()) // it differs only by rounding
	return nil
}

// change replaces A, B and C by PᵀAQ, PᵀB and CQ.
func (f *Form) change(p, q *sparse.Matrix) {
	if f.q != nil && equal(p, q) {
		f.q = cleanProduct(f.q, q)
	} else {
		f.q = nil
	}
	f.a = cleanProduct(p.Transpose(), f.a, q)
	f.b, f.c = cleanProduct(sparse.FromDense(f.b), p).Dense(), cleanProduct(sparse.FromDense(f.c), q).Dense()
}

// joinFloating makes one unknown the common voltage of each network of resistors
// and capacitors that has no path to ground. Its conductance is then exactly
// zero, where elimination would leave rounding that poses as a leak.
func joinFloating(e, loss *sparse.Matrix, left, right []vector) {
	holder := slices.Repeat([]int{-1}, e.Rows)
	for k, v := range right {
		holder[v.index[0]] = k
	}
	networks, _, _ := connectedBlocks(sparse.Sum(1, magnitudes(e), 1, magnitudes(loss)))
	place := make([]int, e.Rows)
	for _, b := range networks {
		if !slices.Equal(b.rows, b.cols) || !floating(b.extract(loss, place)) || !floating(b.extract(e, place)) {
			continue
		}
		// Any algebraic unknown of the network may give way. The best connected one leaves the rest well conditioned.
		chosen := -1
		for _, node := range b.cols {
			if holder[node] >= 0 && (chosen < 0 || loss.At(node, node) > loss.At(chosen, chosen)) {
				chosen = node
			}
		}
		if chosen >= 0 && left[holder[chosen]].index[0] == chosen {
			common := vector{b.cols, slices.Repeat([]float64{1}, len(b.cols))}
			left[holder[chosen]], right[holder[chosen]] = common, common
		}
	}
}

// cleanProduct multiplies matrices and leaves out the entries that cancel.
func cleanProduct(factors ...*sparse.Matrix) *sparse.Matrix {
	// Most systems need no change at all.
	needed := slices.DeleteFunc(slices.Clone(factors), isIdentity)
	if len(needed) > 0 {
		factors = needed
	}
	product, bound := factors[0].Clone(), magnitudes(factors[0])
	for _, factor := range factors[1:] {
		product, bound = sparse.Product(product, factor), sparse.Product(bound, magnitudes(factor))
	}
	for k, value := range product.Value {
		if math.Abs(value) <= cancellation*bound.Value[k] {
			product.Value[k] = 0
		}
	}
	return withoutZeros(product)
}

func isIdentity(a *sparse.Matrix) bool {
	if a.Rows != a.Cols || len(a.Value) != a.Cols {
		return false
	}
	for j, value := range a.Value {
		if value != 1 || a.Index[j] != j || a.Start[j] != j {
			return false
		}
	}
	return true
}

func magnitudes(a *sparse.Matrix) *sparse.Matrix {
	b := a.Clone()
	for k, value := range b.Value {
		b.Value[k] = math.Abs(value)
	}
	return b
}

func withoutZeros(a *sparse.Matrix) *sparse.Matrix {
	b := sparse.Zero(a.Rows, a.Cols)
	b.Index, b.Value = make([]int, 0, len(a.Index)), make([]float64, 0, len(a.Value))
	for j := range a.Cols {
		rows, values := a.Column(j)
		for k, value := range values {
			if value != 0 {
				b.Index, b.Value = append(b.Index, rows[k]), append(b.Value, value)
			}
		}
		b.Start[j+1] = len(b.Index)
	}
	return b
}

// cleanSum returns αA + βB without the entries that cancel.
func cleanSum(alpha float64, a *sparse.Matrix, beta float64, b *sparse.Matrix) *sparse.Matrix {
	sum := sparse.Sum(alpha, a, beta, b)
	bound := sparse.Sum(math.Abs(alpha), magnitudes(a), math.Abs(beta), magnitudes(b))
	for k, value := range sum.Value {
		if math.Abs(value) <= cancellation*bound.Value[k] {
			sum.Value[k] = 0
		}
	}
	return withoutZeros(sum)
}

// equal reports whether two matrices agree to rounding in every entry.
func equal(a, b *sparse.Matrix) bool {
	return a.Rows == b.Rows && a.Cols == b.Cols && len(cleanSum(1, a, -1, b).Value) == 0
}

// balance rescales, by powers of two, the algebraic rows and columns to unit
// size, and each state that E does not couple so that its row and column of A
// are alike (Osborne 1960). Mild imbalance is left, since the given units are
// often those of an energy.
func (f *Form) balance() {
	const sweeps, mild = 8, 64
	n := f.a.Rows
	for range sweeps {
		rows, cols := f.lineSizes()
		left, right := make([]float64, n), make([]float64, n)
		changed := false
		for i := range n {
			left[i], right[i] = 1, 1
			switch {
			case i >= f.dynamic:
				left[i], right[i] = powerOfTwo(1/math.Sqrt(rows[i]), 4), powerOfTwo(1/math.Sqrt(cols[i]), 4)
			case f.e.Start[i+1]-f.e.Start[i] == 1:
				right[i] = powerOfTwo(math.Sqrt(rows[i]/cols[i]), mild)
				left[i] = 1 / right[i]
			}
			changed = changed || left[i] != 1 || right[i] != 1
		}
		if !changed {
			return
		}
		f.scaled, f.Symmetric = true, false
		f.rescale(left, right)
	}
}

// lineSizes returns the largest magnitude in each row and column of A, without the states' own diagonal.
func (f *Form) lineSizes() (rows, cols []float64) {
	rows, cols = make([]float64, f.a.Rows), make([]float64, f.a.Rows)
	for j := range f.a.Cols {
		index, values := f.a.Column(j)
		for k, i := range index {
			if i != j || i >= f.dynamic {
				rows[i], cols[j] = max(rows[i], math.Abs(values[k])), max(cols[j], math.Abs(values[k]))
			}
		}
	}
	return rows, cols
}

// powerOfTwo rounds a factor to a power of two, or to 1 if it is within the given ratio of 1 or no number.
func powerOfTwo(factor, within float64) float64 {
	if !(factor > 0) || math.IsInf(factor, 0) || factor < within && factor > 1/within {
		return 1
	}
	return math.Ldexp(1, math.Ilogb(factor))
}

func (f *Form) rescale(left, right []float64) {
	for j := range f.a.Cols {
		index, values := f.a.Column(j)
		for k, i := range index {
			values[k] *= left[i] * right[j]
		}
	}
	scaleColumns(f.b, left)
	scaleColumns(f.c, right)
}

func scaleColumns(a *mat.Dense, factors []float64) {
	a.Apply(func(_, j int, value float64) float64 { return value * factors[j] }, a)
}
