package semiexplicit

import (
	"fmt"
	"slices"

	"gonum.org/v1/gonum/mat"

	"fluxport/internal/dense"
	"fluxport/internal/solver"
	"fluxport/internal/sparse"
)

// Len returns the length of a state of the strictly proper part. Up to index 1
// that is the differential part alone, since it determines the rest.
func (f *Form) Len() int {
	if f.Index == 2 {
		return f.a.Rows
	}
	return f.Dynamic
}

// Unknowns returns the order of the whole system.
func (f *Form) Unknowns() int { return f.a.Rows }

// Workers returns how many factorizations fit in memory side by side.
func (f *Form) Workers() int { return f.pencil.Analysis.Workers() }

// Rate is a guess, in 1/s, at the middle of the spectrum.
func (f *Form) Rate() float64 { return TypicalRate(f.e, f.a) }

// MulE sets dst = E x.
func (f *Form) MulE(dst, x []float64) {
	for j := range f.Dynamic {
		index, values := f.e.Column(j)
		sum := 0.0
		for k, i := range index {
			sum += values[k] * x[i]
		}
		dst[j] = sum
	}
	clear(dst[f.Dynamic:])
}

// MulA sets dst = A₁x, with the A₁ of the underlying differential equation (the paper's (11)).
func (f *Form) MulA(dst, x []float64) {
	if f.Index != 1 {
		f.a.MulVec(dst, x)
		return
	}
	whole := make([]float64, f.a.Rows)
	f.a.MulVec(whole, f.lift(x))
	copy(dst, whole)
}

// lift completes a state with x₂ = −A₂₂⁻¹A₂₁x₁.
func (f *Form) lift(x []float64) []float64 {
	if f.Index != 1 {
		return x
	}
	whole := make([]float64, f.a.Rows)
	copy(whole, x)
	x2 := whole[f.Dynamic:]
	f.algebraic.coupling.MulVec(x2, x)
	for i := range x2 {
		x2[i] = -x2[i]
	}
	f.algebraic.Solve(x2)
	return whole
}

// Resolvent is a factorization of sE − A. It serves one goroutine.
type Resolvent struct {
	form        *Form
	shift       complex128
	factors     solver.Factors[complex128]
	refinements int
}

// Shift factors sE − A; several goroutines may call it. The caller closes the result.
func (f *Form) Shift(s complex128) (*Resolvent, error) {
	factors, err := f.pencil.Complex(s, -1)
	if err != nil {
		return nil, fmt.Errorf("at s = %.6g: %w", s, err)
	}
	r := &Resolvent{form: f, shift: s, factors: factors}
	if f.Index == 2 || f.Index == 1 && f.Dissipative {
		// Circuits need their small admittances as exactly as their large ones.
		r.refinements = 1
	}
	return r, nil
}

// Close frees the factors.
func (r *Resolvent) Close() { r.factors.Close() }

// Solve returns (sE − A)⁻¹b, or (sE − A)⁻ᵀb, for states of the strictly proper part.
func (r *Resolvent) Solve(b []complex128, transposed bool) []complex128 {
	short, n := r.form.Len(), r.form.a.Rows
	if len(b) == 0 {
		return nil
	}
	if short == n {
		return r.solveWhole(b, transposed)
	}
	x := make([]complex128, 0, len(b))
	whole := make([]complex128, n)
	for column := range slices.Chunk(b, short) {
		copy(whole, column)
		x = append(x, r.solveWhole(whole, transposed)[:short]...)
	}
	return x
}

func (r *Resolvent) solveWhole(b []complex128, transposed bool) []complex128 {
	solve := r.factors.Solve
	if transposed {
		solve = r.factors.SolveTransposed
	}
	x := slices.Clone(b)
	solve(x)
	n := r.form.a.Rows
	for range r.refinements {
		residual := slices.Clone(b)
		for at := 0; at < len(b); at += n {
			addProduct(residual[at:at+n], -r.shift, r.form.e, x[at:at+n], true)
			addProduct(residual[at:at+n], 1, r.form.a, x[at:at+n], transposed)
		}
		solve(residual)
		for i, correction := range residual {
			x[i] += correction
		}
	}
	return x
}

// addProduct adds αAx, or αAᵀx, to y.
func addProduct(y []complex128, alpha complex128, a *sparse.Matrix, x []complex128, transposed bool) {
	for j := range a.Cols {
		index, values := a.Column(j)
		if transposed {
			var sum complex128
			for k, i := range index {
				sum += complex(values[k]*real(x[i]), values[k]*imag(x[i]))
			}
			y[j] += alpha * sum
			continue
		}
		z := alpha * x[j]
		for k, i := range index {
			y[i] += complex(values[k]*real(z), values[k]*imag(z))
		}
	}
}

// MulEComplex returns E x for states of the strictly proper part.
func (f *Form) MulEComplex(x []complex128) []complex128 {
	y := make([]complex128, len(x))
	e := *f.e
	e.Cols = f.Dynamic
	for at := 0; at < len(x); at += f.Len() {
		addProduct(y[at:], 1, &e, x[at:], true)
	}
	return y
}

// Response returns the whole system's response. It is quicker if given the solutions for Inputs, which may be nil.
func (r *Resolvent) Response(states []complex128) (g *mat.CDense, err error) {
	f := r.form
	if len(states) == 0 || f.Index == 2 || f.Dissipative && dense.Largest(f.static) > 0 {
		// Solved apart, it neither relies on the split nor cancels against the feedthrough.
		g = r.wholeResponse()
	} else {
		g = dense.AddComplex(Observe(f.Outputs, states), dense.Complex(f.Feedthrough))
	}
	if !dense.FiniteComplex(g.RawCMatrix().Data) {
		return nil, fmt.Errorf("at s = %.6g: %w", r.shift, solver.ErrSingular)
	}
	return g, nil
}

func (r *Resolvent) wholeResponse() *mat.CDense {
	f := r.form
	return dense.AddComplex(Observe(f.c, r.solveWhole(ComplexRows(f.b), false)), dense.Complex(f.d))
}
