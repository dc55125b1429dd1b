package dense

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/mat"
)

// Numerical failures.
var (
	ErrIndefinite    = errors.New("the matrix is not positive definite")
	ErrNoConvergence = errors.New("the eigenvalue iteration did not converge")
)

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

// Norm returns the largest singular value.
func Norm(a mat.Matrix) float64 {
	if rows, cols := a.Dims(); rows == 0 || cols == 0 {
		return 0
	}
	var svd mat.SVD
	if !svd.Factorize(a, mat.SVDNone) {
		return math.Inf(1)
	}
	return svd.Values(nil)[0]
}

// Symmetric returns (A + Aᵀ)/2.
func Symmetric(a mat.Matrix) *mat.SymDense {
	n, _ := a.Dims()
	if n == 0 {
		return new(mat.SymDense)
	}
	s := mat.NewSymDense(n, nil)
	for i := range n {
		for j := i; j < n; j++ {
			s.SetSym(i, j, (a.At(i, j)+a.At(j, i))/2)
		}
	}
	return s
}

// EigenSymmetric returns the rising eigenvalues of A's symmetric part, and orthonormal eigenvectors as columns.
func EigenSymmetric(a mat.Matrix) (values []float64, vectors *mat.Dense, err error) {
	if n, _ := a.Dims(); n == 0 {
		return nil, Zeros(0, 0), nil
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(Symmetric(a), true) {
		return nil, nil, ErrNoConvergence
	}
	vectors = new(mat.Dense)
	eigen.VectorsTo(vectors)
	return eigen.Values(nil), vectors, nil
}

// EigenDefinite solves A x = λ B x for symmetric A and positive definite B.
// The values rise, and the vectors, as columns, satisfy XᵀBX = I.
func EigenDefinite(a, b mat.Matrix) (values []float64, vectors *mat.Dense, err error) {
	var cholesky mat.Cholesky
	if !cholesky.Factorize(Symmetric(b)) {
		return nil, nil, ErrIndefinite
	}
	var factor mat.TriDense
	cholesky.UTo(&factor)
	u := factor.RawTriangular()
	// B = UᵀU,  C = U⁻ᵀ A U⁻¹
	c := mat.DenseCopyOf(Symmetric(a))
	blas64.Trsm(blas.Left, blas.Trans, 1, u, c.RawMatrix())
	blas64.Trsm(blas.Right, blas.NoTrans, 1, u, c.RawMatrix())
	if values, vectors, err = EigenSymmetric(c); err != nil {
		return nil, nil, err
	}
	blas64.Trsm(blas.Left, blas.NoTrans, 1, u, vectors.RawMatrix())
	return values, vectors, nil
}
