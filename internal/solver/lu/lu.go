package lu

import (
	"errors"
	"math"
	"slices"

	"fluxport/internal/solver/factor"
)

// The symmetric order is given up when pivoting makes L and U this many times larger than planned.
const fillAllowance = 4

var errTooMuchFill = errors.New("lu: the fill exceeds the plan")

// triangle holds the columns of L or U, without the diagonal.
type triangle[T factor.Scalar] struct {
	start []int
	index []int32
	value []T
}

func (t *triangle[T]) column(k int32) ([]int32, []T) {
	from, to := t.start[k], t.start[k+1]
	return t.index[from:to], t.value[from:to]
}

// closeColumn ends column k after the indices appended so far, and makes room for its values.
func (t *triangle[T]) closeColumn(k int32) {
	t.start[k+1] = len(t.index)
	t.value = slices.Grow(t.value, len(t.index)-len(t.value))[:len(t.index)]
}

// Factors is P A Q = L U, computed column by column (Gilbert and Peierls 1988).
type Factors[T factor.Scalar] struct {
	*Analysis
	threshold    float64
	plan         *plan       // the one in use; rows and columns go by its numbers
	pivotRow     []int32     // the row of each step
	lower, upper triangle[T] // L is indexed by rows; U by steps, each after those that it depends on
	inverse      []T         // of U's diagonal
	reusable     bool        // the patterns are complete, and in the symmetric order

	x, y      []T     // x is zero between columns
	step      []int32 // of each row; none until it is a pivot
	preferred []int32 // the row that each column would take
	wantedBy  []int32 // the inverse of preferred
	search
}

// New returns factors that are ready for Factor.
func New[T factor.Scalar](a *Analysis) *Factors[T] {
	n := a.pattern.Cols
	planned := func() triangle[T] {
		entries := int(a.Symmetric.Entries)
		return triangle[T]{make([]int, n+1), make([]int32, 0, entries), make([]T, 0, entries)}
	}
	return &Factors[T]{
		Analysis: a, pivotRow: make([]int32, n), lower: planned(), upper: planned(), inverse: make([]T, n),
		x: make([]T, n), y: make([]T, n), step: make([]int32, n), preferred: make([]int32, n), wantedBy: make([]int32, n),
		search: search{seenAt: make([]int32, n), searchEnd: make([]int, n), pruned: make([]bool, n)},
	}
}

// Factor reuses the last patterns of L and U if the pivot rule picks the same rows again.
func (f *Factors[T]) Factor(values []T, threshold float64) error {
	f.threshold = threshold
	if f.reusable && f.repeat(values) {
		return nil
	}
	budget := fillAllowance * (2*int(f.Symmetric.Entries) + len(values))
	err := f.factor(values, f.hopeful(), budget)
	f.reusable = err == nil
	if errors.Is(err, errTooMuchFill) {
		return f.factor(values, f.cautious(), math.MaxInt)
	}
	return err
}

func (f *Factors[T]) begin() {
	clear(f.x)
	for k := range int32(len(f.step)) {
		f.step[k], f.preferred[k], f.wantedBy[k] = none, k, k
	}
}

func (f *Factors[T]) factor(values []T, plan *plan, budget int) error {
	f.begin()
	clear(f.seenAt)
	clear(f.pruned)
	f.plan = plan
	l, u := &f.lower, &f.upper
	l.index, l.value, u.index, u.value = l.index[:0], l.value[:0], u.index[:0], u.value[:0]
	for k := range int32(len(f.plan.Order)) {
		f.findPattern(k)
		u.closeColumn(k)
		f.eliminate(k, values)
		candidates := l.index[l.start[k]:]
		pivot := f.choosePivot(k, candidates, none)
		if pivot == none {
			return &factor.SingularError{Unknown: int(f.plan.Order[k])}
		}
		candidates[slices.Index(candidates, pivot)] = candidates[len(candidates)-1]
		l.index = l.index[:len(l.index)-1]
		l.closeColumn(k)
		f.divide(k, pivot)
		f.prune(k)
		if len(l.index)+len(u.index) > budget {
			return errTooMuchFill
		}
	}
	return nil
}

func (f *Factors[T]) repeat(values []T) bool {
	f.begin()
	for k, pivot := range f.pivotRow {
		f.eliminate(int32(k), values)
		if rows, _ := f.lower.column(int32(k)); f.choosePivot(int32(k), rows, pivot) != pivot {
			return false
		}
		f.divide(int32(k), pivot)
	}
	return true
}

// eliminate solves L x = A(:, column of step k). It stores the part that belongs to U and leaves the rest in x.
func (f *Factors[T]) eliminate(k int32, values []T) {
	a, x, column := f.pattern, f.x, f.plan.Order[k]
	for p := a.Start[column]; p < a.Start[column+1]; p++ {
		x[f.plan.entryRow[p]] = values[p]
	}
	steps, u := f.upper.column(k)
	for p, j := range steps {
		row := f.pivotRow[j]
		u[p], x[row] = flush(x[row]), 0
		rows, l := f.lower.column(j)
		subtract(x, rows, l, u[p])
	}
}

// choosePivot picks among the rows and one more, which may be none, whatever their order.
func (f *Factors[T]) choosePivot(k int32, rows []int32, extra int32) int32 {
	best, largest := extra, 0.0
	if extra != none {
		largest = factor.Magnitude(f.x[extra])
	}
	for _, i := range rows {
		if size := factor.Magnitude(f.x[i]); size > largest || size == largest && i < best {
			best, largest = i, size
		}
	}
	if !(largest > 0) {
		return none
	}
	if own := f.preferred[k]; factor.Magnitude(f.x[own])/largest >= f.threshold {
		return own
	}
	return best
}

// divide finishes column k of L. A column that loses its preferred row gets this column's instead.
func (f *Factors[T]) divide(k, pivot int32) {
	spare, loser := f.preferred[k], f.wantedBy[pivot]
	f.preferred[loser], f.wantedBy[spare] = spare, loser
	f.pivotRow[k], f.step[pivot] = pivot, k
	inverse := 1 / f.x[pivot]
	f.inverse[k], f.x[pivot] = inverse, 0
	rows, l := f.lower.column(k)
	for p, i := range rows {
		l[p], f.x[i] = flush(f.x[i]*inverse), 0
	}
}

// flush drops what is so small that its products would be subnormal numbers, which are very slow.
// Couplings across a long lossy network do decay that far.
func flush[T factor.Scalar](v T) T {
	if factor.Magnitude(v) < 1e-140 {
		return 0
	}
	return v
}

// subtract computes x(index) −= multiple · value.
func subtract[T factor.Scalar](x []T, index []int32, value []T, multiple T) {
	value = value[:len(index)]
	for p, i := range index {
		x[i] -= value[p] * multiple
	}
}

func dot[T factor.Scalar](x []T, index []int32, value []T) (sum T) {
	value = value[:len(index)]
	for p, i := range index {
		sum += value[p] * x[i]
	}
	return sum
}

// Solve overwrites each column of b with A⁻¹ b.
func (f *Factors[T]) Solve(b []T) {
	x, y := f.x, f.y
	for column := range slices.Chunk(b, len(x)) {
		for i, row := range f.plan.rowNumber {
			x[row] = column[i]
		}
		for k, row := range f.pivotRow {
			y[k] = x[row]
			rows, l := f.lower.column(int32(k))
			subtract(x, rows, l, y[k])
		}
		for k, j := range slices.Backward(f.plan.Order) {
			column[j] = y[k] * f.inverse[k]
			steps, u := f.upper.column(int32(k))
			subtract(y, steps, u, column[j])
		}
	}
}

// SolveTransposed overwrites each column of b with A⁻ᵀ b.
func (f *Factors[T]) SolveTransposed(b []T) {
	x, y := f.x, f.y
	for column := range slices.Chunk(b, len(x)) {
		for k, j := range f.plan.Order {
			steps, u := f.upper.column(int32(k))
			y[k] = (column[j] - dot(y, steps, u)) * f.inverse[k]
		}
		for k, row := range slices.Backward(f.pivotRow) {
			rows, l := f.lower.column(int32(k))
			x[row] = y[k] - dot(x, rows, l)
		}
		for i, row := range f.plan.rowNumber {
			column[i] = x[row]
		}
	}
}

// Close lets go of the factors.
func (f *Factors[T]) Close() { *f = Factors[T]{} }
