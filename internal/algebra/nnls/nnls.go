// Package nnls solves min ‖A x − b‖ over x ≥ 0 by the active-set method of
// Lawson and Hanson (1974). It takes one column at a time, so stopping early
// gives a sparse solution, and a solver can be asked for more later.
package nnls

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fluxport/internal/algebra/kernel"
	"fluxport/internal/algebra/sparse"
)

// Solver holds a problem and the solution so far.
type Solver struct {
	columns [][]float64 // of length 1 or 0
	lengths []float64
	target  []float64

	active  []int
	weights []float64
	// factor holds the rows of L, where L Lᵀ is the Gram matrix of the active columns.
	factor   [][]float64
	residual []float64
	// barred marks the active columns, and those that turned out to add nothing.
	barred []bool
	// shortlist holds the most promising columns of a large problem, which are tried alone while one gains at least worthwhile.
	shortlist  []int
	worthwhile float64
}

// New starts from x = 0. It takes over the columns of A and scales them.
func New(columns [][]float64, target []float64) *Solver {
	s := &Solver{
		columns: columns, lengths: make([]float64, len(columns)), target: target,
		residual: slices.Clone(target), barred: make([]bool, len(columns)),
	}
	for j, column := range columns {
		if s.lengths[j] = floats.Norm(column, 2); s.lengths[j] > 1e-150 {
			floats.Scale(1/s.lengths[j], column)
		} else {
			s.barred[j] = true
		}
	}
	return s
}

// Residual returns ‖A x − b‖.
func (s *Solver) Residual() float64 { return floats.Norm(s.residual, 2) }

// Size returns the number of positive entries of x.
func (s *Solver) Size() int { return len(s.active) }

// Solution returns the places of the positive entries of x, rising, and their values.
func (s *Solver) Solution() (places []int, values []float64) {
	places = slices.Sorted(slices.Values(s.active))
	for _, j := range places {
		values = append(values, s.weights[slices.Index(s.active, j)]/s.lengths[j])
	}
	return places, values
}

// Step takes the most promising column. It reports false once x is optimal.
func (s *Solver) Step() bool {
	// Reading all of a matrix that is larger than the cache takes longer than the rest of a step.
	const large, shortBy = 2_000_000, 8
	least := 1e-12 * floats.Norm(s.target, 2)
	if s.takeBest(s.gains(s.shortlist), max(s.worthwhile, least)) {
		return true
	}
	all := sparse.Range(len(s.columns))
	gains := s.gains(all)
	if len(s.columns)*len(s.target) > large {
		slices.SortStableFunc(all, func(a, b int) int { return cmp.Compare(gains[b], gains[a]) })
		s.shortlist, s.worthwhile = all[:len(all)/shortBy], gains[all[0]]/2
	}
	return s.takeBest(gains, least)
}

// gains returns how steeply each of the chosen columns would lower the residual, and 0 for the others.
func (s *Solver) gains(chosen []int) []float64 {
	gains := make([]float64, len(s.columns))
	for _, j := range chosen {
		if !s.barred[j] {
			gains[j] = kernel.Dot(s.columns[j], s.residual)
		}
	}
	return gains
}

// takeBest reports whether a column of more than the least gain could be taken.
func (s *Solver) takeBest(gains []float64, least float64) bool {
	for len(gains) > 0 {
		best := floats.MaxIdx(gains)
		if !(gains[best] > least) {
			break
		}
		s.barred[best], gains[best] = true, 0
		if s.admit(best) {
			s.settle()
			return true
		}
	}
	return false
}

// admit makes a column active, unless the others span it already.
func (s *Solver) admit(j int) bool {
	row := s.products(s.columns[j])
	s.forward(row)
	pivot := 1 - kernel.Dot(row, row)
	if pivot < 1e-13 {
		return false
	}
	s.factor = append(s.factor, append(row, math.Sqrt(pivot)))
	s.active, s.weights = append(s.active, j), append(s.weights, 0)
	return true
}

// settle moves towards the unconstrained optimum of the active columns, dropping each whose weight reaches zero.
func (s *Solver) settle() {
	for {
		// Solving for the change also refines away the rounding of the normal equations.
		change := s.products(s.residual)
		s.forward(change)
		s.backward(change)
		length, blocking := 1.0, -1
		for k, weight := range s.weights {
			if change[k] < 0 && weight <= -length*change[k] {
				length, blocking = -weight/change[k], k
			}
		}
		floats.AddScaled(s.weights, length, change)
		if blocking >= 0 {
			// A column that leaves without having moved x would come back for ever.
			s.barred[s.active[blocking]] = length == 0
			s.drop(blocking)
		}
		copy(s.residual, s.target)
		for k, j := range s.active {
			kernel.Axpy(-s.weights[k], s.columns[j], s.residual)
		}
		if blocking < 0 {
			return
		}
	}
}

// drop removes the k-th active column, and makes L triangular again by Givens rotations.
func (s *Solver) drop(k int) {
	s.active, s.weights = slices.Delete(s.active, k, k+1), slices.Delete(s.weights, k, k+1)
	s.factor = slices.Delete(s.factor, k, k+1)
	for i := k; i < len(s.factor); i++ {
		length := math.Hypot(s.factor[i][i], s.factor[i][i+1])
		cos, sin := s.factor[i][i]/length, s.factor[i][i+1]/length
		for _, row := range s.factor[i:] {
			row[i], row[i+1] = cos*row[i]+sin*row[i+1], cos*row[i+1]-sin*row[i]
		}
		s.factor[i] = s.factor[i][:i+1]
	}
}

func (s *Solver) products(v []float64) []float64 {
	products := make([]float64, len(s.active), len(s.active)+1)
	for k, j := range s.active {
		products[k] = kernel.Dot(s.columns[j], v)
	}
	return products
}

func (s *Solver) forward(x []float64) {
	for i, row := range s.factor {
		x[i] = (x[i] - kernel.Dot(row[:i], x[:i])) / row[i]
	}
}

func (s *Solver) backward(x []float64) {
	for i, row := range slices.Backward(s.factor) {
		x[i] /= row[i]
		floats.AddScaled(x[:i], -x[i], row[:i])
	}
}
