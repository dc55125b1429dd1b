package semiexplicit

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"fluxport/internal/dense"
	"fluxport/internal/solver"
	"fluxport/internal/sparse"
)

const (
	// smallBlock is the size up to which a block of E is examined as a dense matrix straight away.
	smallBlock = 200
	// largestSingularBlock limits the singular blocks of E that are no floating network.
	largestSingularBlock = 2000
	// negligiblePivot decides the rank of a block whose entries are scaled to 1.
	negligiblePivot = 1e-13
)

// block is a part of E that shares no row or column with the rest.
type block struct{ rows, cols []int }

// separation collects the left and right bases, block by block.
type separation struct {
	left, right basis
	backend     solver.Backend
}

// separate splits the rows and columns of E into differential and algebraic combinations.
func separate(e *sparse.Matrix, backend solver.Backend) (left, right basis, err error) {
	s := separation{backend: backend}
	blocks, emptyRows, emptyCols := connectedBlocks(e)
	place := make([]int, e.Rows)
	for _, b := range blocks {
		if len(b.rows) == 1 && len(b.cols) == 1 {
			s.left.differential = append(s.left.differential, unit(b.rows[0], math.Copysign(1, e.At(b.rows[0], b.cols[0]))))
			s.right.differential = append(s.right.differential, unit(b.cols[0], 1))
		} else if err := s.add(b, b.extract(e, place)); err != nil {
			return left, right, err
		}
	}
	s.left.algebraic = append(s.left.algebraic, units(emptyRows)...)
	s.right.algebraic = append(s.right.algebraic, units(emptyCols)...)
	return s.left, s.right, nil
}

func units(indices []int) []vector {
	vectors := make([]vector, len(indices))
	for k, i := range indices {
		vectors[k] = unit(i, 1)
	}
	return vectors
}

// connectedBlocks returns the components of the graph that joins each row to its columns.
func connectedBlocks(e *sparse.Matrix) (blocks []block, emptyRows, emptyCols []int) {
	byRow := e.Transpose()
	rowSeen, colSeen := make([]bool, e.Rows), make([]bool, e.Cols)
	reach := func(list []int, seen []bool, from *sparse.Matrix, line int) []int {
		index, _ := from.Column(line)
		for _, i := range index {
			if !seen[i] {
				seen[i], list = true, append(list, i)
			}
		}
		return list
	}
	for j := range e.Cols {
		if byRow.Start[j] == byRow.Start[j+1] {
			emptyRows = append(emptyRows, j)
		}
		if e.Start[j] == e.Start[j+1] {
			emptyCols = append(emptyCols, j)
		} else if !colSeen[j] {
			colSeen[j] = true
			b := block{cols: []int{j}}
			for row, col := 0, 0; col < len(b.cols); col++ {
				for b.rows = reach(b.rows, rowSeen, e, b.cols[col]); row < len(b.rows); row++ {
					b.cols = reach(b.cols, colSeen, byRow, b.rows[row])
				}
			}
			slices.Sort(b.rows)
			slices.Sort(b.cols)
			blocks = append(blocks, b)
		}
	}
	return blocks, emptyRows, emptyCols
}

// extract copies the block in time that depends only on its size; place is scratch space.
func (b block) extract(e *sparse.Matrix, place []int) *sparse.Matrix {
	for k, i := range b.rows {
		place[i] = k
	}
	builder := sparse.NewBuilder(len(b.rows), len(b.cols))
	for k, j := range b.cols {
		index, values := e.Column(j)
		for at, i := range index {
			builder.Add(place[i], k, values[at])
		}
	}
	return builder.Matrix()
}

func (s *separation) add(b block, e *sparse.Matrix) error {
	symmetric := equal(e, e.Transpose())
	if symmetric && floating(e) {
		// Capacitors with no path to ground: their common voltage is algebraic.
		ones := slices.Repeat([]float64{1}, e.Rows)
		s.left.algebraic = append(s.left.algebraic, vector{b.rows, ones})
		s.right.algebraic = append(s.right.algebraic, vector{b.cols, ones})
		rest := without(e.Rows, []int{floats.MaxIdx(e.Diag())})
		b, e = block{pick(b.rows, rest), pick(b.cols, rest)}, e.Select(rest, rest)
	}
	if e.Rows == e.Cols && e.Rows > smallBlock {
		if done, err := s.addLarge(b, e, symmetric); done || err != nil {
			return err
		}
	}
	if max(e.Rows, e.Cols) > largestSingularBlock {
		return fmt.Errorf("matrix E has a singular block of %d × %d, from row %d on, whose null space is not that of floating capacitors; "+
			"such blocks are limited to %d rows, so bring E to a form with zero rows and columns", e.Rows, e.Cols, b.rows[0]+1, largestSingularBlock)
	}
	return s.addDense(b, e.Dense(), symmetric)
}

// floating reports whether E is a graph Laplacian.
func floating(e *sparse.Matrix) bool {
	for j := range e.Cols {
		index, values := e.Column(j)
		if math.Abs(floats.Sum(values)) > cancellation*floats.Norm(values, 1) {
			return false
		}
		for k, i := range index {
			if i != j && values[k] > 0 {
				return false
			}
		}
	}
	return true
}

// addLarge takes a block if it is regular. One that is not definite is multiplied by its transpose.
func (s *separation) addLarge(b block, e *sparse.Matrix, symmetric bool) (done bool, err error) {
	if symmetric {
		if done, err = definite(s.backend, e, -negligiblePivot); err != nil {
			return false, err
		}
	}
	if done {
		s.left.differential = append(s.left.differential, units(b.rows)...)
	} else {
		factors, err := factorRegular(s.backend, e)
		if factors == nil {
			return false, err
		}
		factors.close()
		weights := make([]float64, e.Rows)
		for k, i := range e.Index {
			weights[i] += e.Value[k] * e.Value[k]
		}
		for j := range e.Cols {
			index, values := e.Column(j)
			weighted := floats.DivTo(make([]float64, len(values)), values, pick(weights, index))
			s.left.differential = append(s.left.differential, vector{pick(b.rows, index), weighted})
		}
	}
	s.right.differential = append(s.right.differential, units(b.cols)...)
	return true, nil
}

// addDense finds a block's rank. Unless the regular part R is definite, it is multiplied by its inverse.
func (s *separation) addDense(b block, e *mat.Dense, symmetric bool) error {
	rows, cols := pivots(e, symmetric)
	regular := submatrix(e, rows, cols)
	right, err := nullVectors(e, rows, cols, b.cols)
	if err != nil {
		return err
	}
	s.right.differential = append(s.right.differential, units(pick(b.cols, cols))...)
	s.right.algebraic = append(s.right.algebraic, right...)
	left, err := nullVectors(e.T(), cols, rows, b.rows)
	if err != nil {
		return err
	}
	s.left.algebraic = append(s.left.algebraic, left...)
	var cholesky mat.Cholesky
	if symmetric && slices.Equal(rows, cols) && cholesky.Factorize(dense.Symmetric(regular)) {
		s.left.differential = append(s.left.differential, units(pick(b.rows, rows))...)
		return nil
	}
	inverse, err := dense.Solve(regular, dense.Identity(len(rows)))
	if err != nil {
		return err
	}
	for k := range rows {
		s.left.differential = append(s.left.differential, vector{pick(b.rows, rows), inverse.RawRowView(k)})
	}
	return nil
}

// nullVectors returns, for each column j outside the regular part R, the vector eⱼ − R⁻¹ E(rows, j).
func nullVectors(e mat.Matrix, rows, cols, names []int) ([]vector, error) {
	free := without(len(names), cols)
	x, err := dense.Solve(submatrix(e, rows, cols), submatrix(e, rows, free))
	if err != nil {
		return nil, err
	}
	vectors := make([]vector, len(free))
	for k, j := range free {
		vectors[k] = unit(names[j], 1)
		for i, col := range cols {
			if value := x.At(i, k); math.Abs(value) > cancellation {
				vectors[k].index, vectors[k].value = append(vectors[k].index, names[col]), append(vectors[k].value, -value)
			}
		}
	}
	return vectors, nil
}

// pivots returns the sorted rows and columns of a largest regular part, by
// complete pivoting. A semidefinite matrix gets its pivots on the diagonal.
func pivots(e *mat.Dense, symmetric bool) (rows, cols []int) {
	u := equilibrated(e, symmetric)
	height, width := u.Dims()
	for len(rows) < min(height, width) {
		row, col, best := -1, -1, negligiblePivot
		for i := range height {
			for j, value := range u.RawRowView(i) {
				size := math.Abs(value)
				if i == j && symmetric {
					size *= 2
				}
				if size > best {
					row, col, best = i, j, size
				}
			}
		}
		if row < 0 {
			break
		}
		pivot := slices.Clone(u.RawRowView(row))
		for i := range height {
			floats.AddScaled(u.RawRowView(i), -u.At(i, col)/pivot[col], pivot)
			u.Set(i, col, 0)
		}
		rows, cols = append(rows, row), append(cols, col)
	}
	slices.Sort(rows)
	slices.Sort(cols)
	return rows, cols
}

// equilibrated scales rows and columns until the largest entry of each is near 1 (Ruiz 2001).
func equilibrated(e *mat.Dense, symmetric bool) *mat.Dense {
	u := mat.DenseCopyOf(e)
	height, width := u.Dims()
	if symmetric && !slices.ContainsFunc(sparse.Range(height), func(i int) bool { return e.At(i, i) <= 0 }) {
		u.Apply(func(i, j int, value float64) float64 { return value / math.Sqrt(e.At(i, i)) / math.Sqrt(e.At(j, j)) }, u)
		return u
	}
	for range 8 {
		rows, cols := make([]float64, height), make([]float64, width)
		for i := range height {
			for j, value := range u.RawRowView(i) {
				rows[i], cols[j] = max(rows[i], math.Abs(value)), max(cols[j], math.Abs(value))
			}
		}
		u.Apply(func(i, j int, value float64) float64 { return value / math.Sqrt(rows[i]) / math.Sqrt(cols[j]) }, u)
	}
	return u
}

func submatrix(a mat.Matrix, rows, cols []int) *mat.Dense {
	part := dense.Zeros(len(rows), len(cols))
	for i, row := range rows {
		for j, col := range cols {
			part.Set(i, j, a.At(row, col))
		}
	}
	return part
}

func pick[T any](list []T, places []int) []T {
	picked := make([]T, len(places))
	for k, place := range places {
		picked[k] = list[place]
	}
	return picked
}

// without returns 0, …, n − 1 but for the members of a sorted list.
func without(n int, sorted []int) []int {
	return slices.DeleteFunc(sparse.Range(n), func(i int) bool {
		_, found := slices.BinarySearch(sorted, i)
		return found
	})
}
