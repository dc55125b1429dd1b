package dense

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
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

// largestSingular finds the largest eigenvalue of AᴴA.
func largestSingular(a *mat.CDense) float64 {
	rows, n := a.Dims()
	scale := 0.0
	for i := range rows {
		for _, z := range complexRow(a, i) {
			scale = max(scale, math.Abs(real(z)), math.Abs(imag(z)))
		}
	}
	if scale < 1e-300 {
		return scale
	}
	gram, row := make([]complex128, n*n), make([]complex128, n)
	for i := range rows {
		for j, z := range complexRow(a, i) {
			row[j] = complex(real(z)/scale, imag(z)/scale)
		}
		for j, z := range row {
			for k, w := range row {
				gram[j*n+k] += cmplx.Conj(z) * w
			}
		}
	}
	diagonal, beside := tridiagonalize(gram, n)
	// Entries that cannot matter go, because gonum's Dsterf panics when it rescales a tiny block.
	for k := range n {
		diagonal[k], beside[k] = diagonal[k]+1e-20-1e-20, beside[k]+1e-20-1e-20
	}
	if !lapackRoutines.Dsterf(n, diagonal, beside) {
		return math.Inf(1)
	}
	return scale * math.Sqrt(diagonal[n-1])
}

// tridiagonalize returns a real tridiagonal matrix with the eigenvalues of the Hermitian A, whose
// largest entries are near one. It destroys A by Householder reflections.
func tridiagonalize(a []complex128, n int) (diagonal, beside []float64) {
	diagonal, beside = make([]float64, n), make([]float64, n)
	v, p := make([]complex128, n), make([]complex128, n)
	for k := range n {
		square := 0.0
		for i := k + 1; i < n; i++ {
			v[i] = a[i*n+k]
			square += real(v[i])*real(v[i]) + imag(v[i])*imag(v[i])
		}
		diagonal[k], beside[k] = real(a[k*n+k]), math.Sqrt(square)
		if k+2 >= n || square < 1e-200 {
			continue
		}
		lead, phase := cmplx.Abs(v[k+1]), complex(1, 0)
		if lead > 1e-150 {
			phase = v[k+1] * complex(1/lead, 0)
		}
		v[k+1] += phase * complex(beside[k], 0)
		// (I − τ v vᴴ) A (I − τ v vᴴ) = A − v pᴴ − p vᴴ, with p = τ A v − (τ²/2) (vᴴ A v) v
		tau, along := complex(1/(square+lead*beside[k]), 0), complex128(0)
		for i := k + 1; i < n; i++ {
			var sum complex128
			for j := k + 1; j < n; j++ {
				sum += a[i*n+j] * v[j]
			}
			p[i] = tau * sum
			along += cmplx.Conj(v[i]) * p[i]
		}
		cmplxs.AddScaled(p[k+1:], -tau*complex(real(along)/2, 0), v[k+1:])
		for i := k + 1; i < n; i++ {
			for j := k + 1; j < n; j++ {
				a[i*n+j] -= v[i]*cmplx.Conj(p[j]) + p[i]*cmplx.Conj(v[j])
			}
		}
	}
	return diagonal, beside
}
