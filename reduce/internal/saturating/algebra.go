package saturating

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"fluxport/internal/algebra/dense"
	"fluxport/internal/algebra/sparse"
)

// Sets of vectors are the rows of dense matrices, which may have no rows.

func rowCount(a *mat.Dense) int { return a.RawMatrix().Rows }

func columnCount(a *mat.Dense) int { return a.RawMatrix().Cols }

// applyToRows returns the rows A v for the rows v.
func applyToRows(a *sparse.Matrix, rows *mat.Dense) *mat.Dense {
	result := dense.Zeros(rowCount(rows), a.Rows)
	for k := range rowCount(rows) {
		a.MulVec(result.RawRowView(k), rows.RawRowView(k))
	}
	return result
}

// project returns V A Vᵀ.
func project(a *sparse.Matrix, v *mat.Dense) *mat.Dense {
	return symmetricPart(dense.Mul(applyToRows(a, v), v.T()))
}

func symmetricPart(a *mat.Dense) *mat.Dense { return mat.DenseCopyOf(dense.Symmetric(a)) }

// stack returns the rows of all the parts, padded with zeros to the given length.
func stack(length int, parts ...*mat.Dense) *mat.Dense {
	var rows [][]float64
	for _, part := range parts {
		rows = append(rows, dense.Rows(part)...)
	}
	return dense.FromRows(length, rows)
}

// rowRange copies the rows from first up to, but without, last.
func rowRange(a *mat.Dense, first, last int) *mat.Dense {
	return dense.FromRows(columnCount(a), dense.Rows(a)[first:last])
}

// scaleRows returns diag(scales) A.
func scaleRows(scales []float64, a *mat.Dense) *mat.Dense {
	scaled := stack(columnCount(a), a)
	for k, row := range dense.Rows(scaled) {
		for j := range row {
			row[j] *= scales[k]
		}
	}
	return scaled
}

// transposed returns a copy of Aᵀ.
func transposed(a *mat.Dense) *mat.Dense {
	t := dense.Zeros(columnCount(a), rowCount(a))
	if rowCount(a) > 0 && columnCount(a) > 0 {
		t.Copy(a.T())
	}
	return t
}

// principalAxes returns a symmetric matrix's eigenvalues, falling, and its eigenvectors as rows.
func principalAxes(a *mat.Dense) (values []float64, axes *mat.Dense, err error) {
	values, vectors, err := dense.EigenSymmetric(a)
	if err != nil {
		return nil, nil, err
	}
	rows := dense.Rows(transposed(vectors))
	slices.Reverse(values)
	slices.Reverse(rows)
	return values, dense.FromRows(len(values), rows), nil
}

// countAbove returns how many of the falling values exceed the limit.
func countAbove(values []float64, limit float64) int {
	if count := slices.IndexFunc(values, func(v float64) bool { return v <= limit }); count >= 0 {
		return count
	}
	return len(values)
}

// peaks returns the largest magnitude in each column.
func peaks(a *mat.Dense) []float64 {
	largest := make([]float64, columnCount(a))
	for _, row := range dense.Rows(a) {
		dense.RaisePeaks(largest, row)
	}
	return largest
}

// spread returns at most count of the rows, evenly spaced.
func spread(rows [][]float64, count int) [][]float64 {
	if len(rows) <= count {
		return rows
	}
	picked := make([][]float64, count)
	for k, index := range spreadIndices(len(rows), count) {
		picked[k] = rows[index]
	}
	return picked
}

func roots(squares []float64) []float64 {
	values := make([]float64, len(squares))
	for k, square := range squares {
		values[k] = math.Sqrt(max(square, 0))
	}
	return values
}
