package solver

import "fluxport/internal/solver/factor"

const (
	// Above this many operations per entry of the factors, a pattern is a mesh rather than a tree,
	// and many pivots off the diagonal multiply its fill.
	meshLike = 30
	// Smaller shares of a column's largest entry are raised to this: about the root of the rounding unit.
	leastPivot = 1e-9
)

type weakEntry[T factor.Scalar] struct {
	place int
	value T
}

// factorOnDiagonal handles meshes with many weak diagonal entries, such as those of inductors at
// low frequency. It pivots on them all the same, raises the very smallest, and leaves the error to
// refinement (static pivoting: Li and Demmel 1998). It reports whether that was called for and has worked.
func (s *scaled[T]) factorOnDiagonal() bool {
	a, count := s.pattern, 0
	s.weak = s.weak[:0]
	for j, p := range s.diagonal {
		if p < 0 {
			continue
		}
		largest := 0.0
		for _, v := range s.values[a.Start[j]:a.Start[j+1]] {
			largest = max(largest, factor.Magnitude(v))
		}
		own := factor.Magnitude(s.values[p])
		if own < pivotThreshold*largest {
			count++
		}
		if own < leastPivot*largest {
			s.weak = append(s.weak, weakEntry[T]{p, factor.FromReal[T](leastPivot * largest)})
		}
	}
	if count <= a.Cols/100 {
		return false
	}
	s.swapWeak()
	err := s.inner.Factor(s.values, leastPivot*pivotThreshold)
	s.swapWeak()
	if err != nil {
		return false
	}
	accepted, err := s.try()
	return accepted && err == nil
}

func (s *scaled[T]) swapWeak() {
	for i := range s.weak {
		entry := &s.weak[i]
		entry.value, s.values[entry.place] = s.values[entry.place], entry.value
	}
}
