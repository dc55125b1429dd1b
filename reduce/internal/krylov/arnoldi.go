// Package krylov holds the interpolating reductions of Castagnotto, Panzer,
// Reinsch and Lohmann (2015; "the paper" below), and the choice of their shifts.
package krylov

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"fluxport/internal/dense"
	"fluxport/internal/semiexplicit"
	"fluxport/reduce/internal/lti"
)

// Side names one of the two Krylov subspaces.
type Side bool

// The subspaces V and W.
const (
	Input  Side = false
	Output Side = true
)

func (s Side) String() string {
	if s == Output {
		return "output"
	}
	return "input"
}

// ends returns the vectors that the side starts from, and those that observe it.
func (s Side) ends(f *semiexplicit.Form) (start, observe *mat.Dense) {
	if s == Output {
		return f.Outputs, f.Inputs
	}
	return f.Inputs, f.Outputs
}

// Reduced gives projected dynamics the polynomial part of the full system.
func Reduced(f *semiexplicit.Form, a, b, c *mat.Dense) lti.System {
	return lti.System{A: a, B: b, C: c, D: f.Feedthrough, Capacitance: f.Capacitance}
}

// Galerkin projects orthogonally on the leading vectors of a basis.
func Galerkin(f *semiexplicit.Form, basis *semiexplicit.Basis, order int) lti.System {
	a, b, c := basis.Galerkin(min(order, basis.Size()))
	return Reduced(f, a, b, c)
}

// Arnoldi builds a block rational Krylov subspace (Ruhe 1984). A shift that
// comes again matches one more moment, and a complex one stands for its conjugate too.
type Arnoldi struct {
	Basis   *semiexplicit.Basis
	form    *semiexplicit.Form
	side    Side
	next    []complex128 // the next right-hand sides; none once the subspace is invariant
	turn    int
	shift   complex128
	factors *semiexplicit.Resolvent
}

// NewArnoldi starts with an empty basis. The caller closes the result.
func NewArnoldi(f *semiexplicit.Form, side Side) *Arnoldi {
	start, _ := side.ends(f)
	return &Arnoldi{Basis: f.NewBasis(), form: f, side: side, next: semiexplicit.ComplexRows(start)}
}

// Close frees the last factorization.
func (a *Arnoldi) Close() {
	if a.factors != nil {
		a.factors.Close()
		a.factors = nil
	}
}

// Exhausted reports whether the subspace has stopped growing.
func (a *Arnoldi) Exhausted() bool { return len(a.next) == 0 }

// Extend adds one block.
func (a *Arnoldi) Extend(shift complex128) (err error) {
	if a.factors == nil || shift != a.shift {
		a.Close()
		if a.factors, err = a.form.Shift(shift); err != nil {
			return err
		}
		a.shift = shift
	}
	width, first := len(a.next)/a.form.Len(), a.Basis.Size()
	re, im := semiexplicit.Parts(a.factors.Solve(a.next, bool(a.side)), a.form.Len())
	a.Basis.AddRows(re)
	a.Basis.AddRows(im)
	last := a.Basis.Size()
	a.next = a.form.MulEComplex(semiexplicit.ComplexRows(a.Basis.Vectors(max(first, last-width), last)))
	return nil
}

// Grow takes the shifts in turn, again and again, until the basis has the given size.
func (a *Arnoldi) Grow(ctx context.Context, shifts []complex128, size int) error {
	for ; a.Basis.Size() < size && !a.Exhausted(); a.turn++ {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := a.Extend(shifts[a.turn%len(shifts)]); err != nil {
			return err
		}
	}
	return nil
}

// Point is a shift with the tangential directions in which to interpolate there.
type Point struct {
	Shift       complex128
	Left, Right []complex128
}

// Mirrored returns the points at which a model is H₂-optimal: its poles' mirror images, with its residues' directions.
func Mirrored(m *lti.Modal) []Point {
	points := make([]Point, len(m.Modes))
	for k, mode := range m.Modes {
		left, right := m.Directions(mode)
		// The pole −σ, for σ in the upper half plane, is the conjugate one.
		points[k] = Point{Shift: complex(math.Abs(real(mode.Pole)), imag(mode.Pole)), Left: Conjugate(left), Right: Conjugate(right)}
	}
	return points
}

// Interpolate is the paper's Theorem 2.1: the two-sided projection that matches
// the response and its derivative at each point, in the point's directions.
func Interpolate(ctx context.Context, f *semiexplicit.Form, points []Point) (lti.System, error) {
	v, w := f.NewBasis(), f.NewBasis()
	for _, point := range points {
		if err := ctx.Err(); err != nil {
			return lti.System{}, err
		}
		factors, err := f.Shift(point.Shift)
		if err != nil {
			return lti.System{}, err
		}
		v.AddComplex(factors.Solve(Combine(f.Inputs, point.Right), false))
		w.AddComplex(factors.Solve(Combine(f.Outputs, point.Left), true))
		factors.Close()
	}
	return TwoSided(f, w, v, math.MaxInt)
}

// TwoSided projects on the leading vectors of V along those of W.
func TwoSided(f *semiexplicit.Form, w, v *semiexplicit.Basis, order int) (lti.System, error) {
	order = min(order, v.Size(), w.Size())
	a, b, c, err := f.PetrovGalerkin(w.Vectors(0, order), v.Vectors(0, order))
	return Reduced(f, a, b, c), err
}

// Combine returns the sum of a matrix's rows with complex weights.
func Combine(rows *mat.Dense, weights []complex128) []complex128 {
	re, im := semiexplicit.Parts(weights, len(weights))
	re, im = dense.Mul(re, rows), dense.Mul(im, rows)
	sum := make([]complex128, rows.RawMatrix().Cols)
	for i := range sum {
		sum[i] = complex(re.At(0, i), im.At(0, i))
	}
	return sum
}

// CombineStates returns the sum of states of length n with the given weights.
func CombineStates(states []complex128, n int, weights []complex128) []complex128 {
	return dense.MulComplex(mat.NewCDense(1, len(weights), weights), mat.NewCDense(len(weights), n, states)).RawCMatrix().Data
}

// Conjugate conjugates a vector in place and returns it.
func Conjugate(z []complex128) []complex128 {
	for i := range z {
		z[i] = complex(real(z[i]), -imag(z[i]))
	}
	return z
}
