package dense

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"

	"fluxport/internal/algebra/kernel"
	"fluxport/internal/system/parallel"
	"fluxport/model"
)

// The functions here accept matrices without rows or columns, which gonum
// does not: a resistor is a model of order zero.

// View returns a model's matrix for gonum. The two share their numbers.
func View(m model.Matrix) *mat.Dense {
	if m.Rows == 0 || m.Cols == 0 {
		return Zeros(m.Rows, m.Cols)
	}
	return mat.NewDense(m.Rows, m.Cols, m.Data)
}

// Mul returns A B.
func Mul(a, b mat.Matrix) *mat.Dense {
	rows, _ := a.Dims()
	_, cols := b.Dims()
	product := Zeros(rows, cols)
	MulAdd(product, 1, a, b)
	return product
}

// MulVec returns A x.
func MulVec(a *mat.Dense, x []float64) []float64 {
	y := make([]float64, a.RawMatrix().Rows)
	for i := range y {
		y[i] = kernel.Dot(a.RawRowView(i), x)
	}
	return y
}

// RaisePeaks raises each peak to the size of its value. There may be more values.
func RaisePeaks(peaks, values []float64) {
	for k := range peaks {
		peaks[k] = max(peaks[k], math.Abs(values[k]))
	}
}

// MulAdd adds αAB to C.
func MulAdd(c *mat.Dense, alpha float64, a, b mat.Matrix) {
	// Above this many multiplications, two goroutines share the work.
	const large = 1 << 23
	rows, inner := a.Dims()
	depth, cols := b.Dims()
	if height, width := c.Dims(); depth != inner || height != rows || width != cols {
		panic(mat.ErrShape)
	}
	if rows == 0 || inner == 0 || cols == 0 {
		return
	}
	transA, rawA := operand(a)
	transB, rawB := operand(b)
	rawC := c.RawMatrix()
	// The kernel is column-major, so it forms Cᵀ += α BᵀAᵀ.
	columns := func(first, end int) {
		offset := first
		if transB {
			offset *= rawB.Stride
		}
		kernel.Gemm(transB, transA, end-first, rows, inner, alpha, rawB.Data[offset:], rawB.Stride, rawA.Data, rawA.Stride, rawC.Data[first:], rawC.Stride)
	}
	if rows*inner*cols < large || cols < 16 {
		columns(0, cols)
		return
	}
	Halves(cols, columns)
}

// Halves does the two halves of a range side by side.
func Halves(count int, work func(first, end int)) {
	var group parallel.Crowd
	group.Go(func() { work(0, count/2) })
	work(count/2, count)
	group.Wait()
}

func operand(a mat.Matrix) (transposed bool, raw blas64.General) {
	switch a := a.(type) {
	case *mat.Dense:
		return false, a.RawMatrix()
	case mat.Transpose:
		if inner, ok := a.Matrix.(*mat.Dense); ok {
			return true, inner.RawMatrix()
		}
	}
	return false, mat.DenseCopyOf(a).RawMatrix()
}

// Scaled returns αA.
func Scaled(alpha float64, a mat.Matrix) *mat.Dense {
	rows, cols := a.Dims()
	scaled := Zeros(rows, cols)
	if rows > 0 && cols > 0 {
		scaled.Scale(alpha, a)
	}
	return scaled
}

// Sum returns A + βB.
func Sum(a mat.Matrix, beta float64, b mat.Matrix) *mat.Dense {
	sum := Scaled(beta, b)
	if rows, cols := a.Dims(); rows > 0 && cols > 0 {
		sum.Add(sum, a)
	}
	return sum
}

// Part returns a copy of the rows from top to before bottom, and the columns from left to before right.
func Part(a *mat.Dense, top, bottom, left, right int) *mat.Dense {
	part := Zeros(bottom-top, right-left)
	for i := top; i < bottom && left < right; i++ {
		copy(part.RawRowView(i-top), a.RawRowView(i)[left:right])
	}
	return part
}

// Place copies a part into A with its first entry at (top, left).
func Place(a *mat.Dense, top, left int, part mat.Matrix) {
	if rows, cols := part.Dims(); rows > 0 && cols > 0 {
		a.Slice(top, top+rows, left, left+cols).(*mat.Dense).Copy(part)
	}
}

// Solve returns A⁻¹B for a square A, however badly conditioned.
func Solve(a, b mat.Matrix) (*mat.Dense, error) {
	rows, cols := b.Dims()
	x := Zeros(rows, cols)
	if rows == 0 || cols == 0 {
		return x, nil
	}
	var condition mat.Condition
	if err := x.Solve(a, b); err != nil && (!errors.As(err, &condition) || math.IsInf(float64(condition), 0)) || !Finite(x) {
		return nil, ErrSingular
	}
	return x, nil
}

// Identity returns the n × n identity.
func Identity(n int) *mat.Dense {
	a := Zeros(n, n)
	for i := range n {
		a.Set(i, i, 1)
	}
	return a
}

// Zeros returns a matrix of zeros; unlike gonum's, either size may be zero.
func Zeros(rows, cols int) *mat.Dense {
	var a mat.Dense
	a.SetRawMatrix(blas64.General{Rows: rows, Cols: cols, Stride: max(cols, 1), Data: make([]float64, rows*max(cols, 1))})
	return &a
}

// Finite reports whether no entry is infinite or NaN.
func Finite(a mat.Matrix) bool {
	rows, cols := a.Dims()
	for i := range rows {
		for j := range cols {
			if value := a.At(i, j); math.IsNaN(value) || math.IsInf(value, 0) {
				return false
			}
		}
	}
	return true
}
