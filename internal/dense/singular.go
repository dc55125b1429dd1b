package dense

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/mat"
)

// SVD returns the thin factors of A = U diag(values) Vᵀ, largest value first.
func SVD(a mat.Matrix) (u *mat.Dense, values []float64, v *mat.Dense, err error) {
	rows, cols := a.Dims()
	if rows == 0 || cols == 0 {
		return Zeros(rows, 0), nil, Zeros(cols, 0), nil
	}
	var svd mat.SVD
	if !Finite(a) || !svd.Factorize(a, mat.SVDThin) {
		return nil, nil, nil, ErrNoConvergence
	}
	u, v = new(mat.Dense), new(mat.Dense)
	svd.UTo(u)
	svd.VTo(v)
	return u, svd.Values(nil), v, nil
}

// RightSingular returns the singular values of a complex matrix, largest first, with their right vectors.
func RightSingular(a *mat.CDense) (values []float64, vectors [][]complex128, err error) {
	_, doubled, v, err := SVD(Realify(a))
	if err != nil {
		return nil, nil, err
	}
	values, vectors = complexPairs(doubled, v)
	return values, vectors, nil
}

// EigenHermitian returns the rising eigenvalues of A's Hermitian part, with their vectors.
func EigenHermitian(a *mat.CDense) (values []float64, vectors [][]complex128, err error) {
	doubled, v, err := EigenSymmetric(Realify(a))
	if err != nil {
		return nil, nil, err
	}
	values, vectors = complexPairs(doubled, v)
	return values, vectors, nil
}

// complexPairs picks orthonormal complex vectors from the real form, which has each as z and as jz.
func complexPairs(doubled []float64, v *mat.Dense) (values []float64, vectors [][]complex128) {
	rows, _ := v.Dims()
	n := rows / 2
	for k, value := range doubled {
		z := make([]complex128, n)
		for i := range z {
			z[i] = complex(v.At(i, k), v.At(n+i, k))
		}
		for _, earlier := range vectors {
			cmplxs.AddScaled(z, -cmplxs.Dot(earlier, z), earlier)
		}
		if norm := cmplxs.Norm(z, 2); norm*norm > 0.5/float64(n) && 2*len(vectors) < len(doubled) {
			cmplxs.ScaleReal(1/norm, z)
			values, vectors = append(values, value), append(vectors, z)
		}
	}
	return values, vectors
}

// MulVecComplex returns A x.
func MulVecComplex(a *mat.CDense, x []complex128) []complex128 {
	return MulComplex(a, mat.NewCDense(len(x), 1, x)).RawCMatrix().Data
}

// TransposeComplex returns Aᵀ, without conjugation.
func TransposeComplex(a *mat.CDense) *mat.CDense {
	rows, cols := a.Dims()
	t := mat.NewCDense(cols, rows, nil)
	for i := range rows {
		for j, z := range complexRow(a, i) {
			t.Set(j, i, z)
		}
	}
	return t
}

// FrobeniusComplex returns the root of the sum of all squared magnitudes, or +Inf if one is NaN.
func FrobeniusComplex(a *mat.CDense) float64 {
	rows, _ := a.Dims()
	sum := 0.0
	for i := range rows {
		for _, z := range complexRow(a, i) {
			sum += real(z * cmplx.Conj(z))
		}
	}
	if math.IsNaN(sum) {
		return math.Inf(1)
	}
	return math.Sqrt(sum)
}

// Root returns a factor R of few rows with RᵀR = P, for a semidefinite P. It is
// Cholesky's method with pivoting, and stops where only rounding is left.
func Root(p *mat.Dense) *mat.Dense {
	n, _ := p.Dims()
	r := Zeros(n, n)
	left := make([]float64, n)
	for i := range left {
		left[i] = p.At(i, i)
	}
	for k := range n {
		pivot := floats.MaxIdx(left)
		if !(left[pivot] > 0) {
			return Part(r, 0, k, 0, n)
		}
		row := r.RawRowView(k)
		copy(row, p.RawRowView(pivot))
		for j := range k {
			floats.AddScaled(row, -r.At(j, pivot), r.RawRowView(j))
		}
		floats.Scale(1/math.Sqrt(left[pivot]), row)
		for i, value := range row {
			if left[i] -= value * value; left[i] <= 1e-15*p.At(i, i) || i == pivot {
				left[i] = 0
			}
		}
	}
	return r
}

// largestSingular finds the largest eigenvalue of AᴴA, whose real form is small and symmetric.
func largestSingular(a *mat.CDense) float64 {
	r := Realify(a)
	scale := floats.Norm(r.RawMatrix().Data, math.Inf(1))
	if scale < 1e-300 {
		return scale
	}
	floats.Scale(1/scale, r.RawMatrix().Data)
	gram := Mul(r.T(), r).RawMatrix()
	values, work := make([]float64, gram.Rows), make([]float64, 3*gram.Rows)
	if !lapackRoutines.Dsyev(lapack.EVNone, blas.Upper, gram.Rows, gram.Data, gram.Stride, values, work, len(work)) {
		return math.Inf(1)
	}
	return scale * math.Sqrt(floats.Max(values))
}
