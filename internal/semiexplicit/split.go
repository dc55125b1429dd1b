package semiexplicit

import (
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"fluxport/internal/dense"
	"fluxport/internal/sparse"
)

// ErrHighIndex says that the response cannot be written with a feedthrough and a capacitance.
var ErrHighIndex = errors.New("the system has an index above 2 that shows in its response, which grows faster than s " +
	"or depends on second derivatives of the input; only a feedthrough and a port capacitance can be kept")

// algebraicBlock holds a regular A₂₂.
type algebraicBlock struct {
	*realFactors
	coupling *sparse.Matrix // A₂₁
}

// split finds the index and takes the polynomial part out of the response.
func (f *Form) split(ctx context.Context) error {
	n := f.a.Rows
	dynamic, algebraic := sparse.Range(n)[:f.Dynamic], sparse.Range(n)[f.Dynamic:]
	if len(algebraic) > 0 {
		factors, err := factorRegular(f.backend, f.a.Select(algebraic, algebraic))
		if err != nil {
			return err
		}
		if factors == nil {
			f.Index = 2
			return f.splitByLimit(ctx)
		}
		f.Index, f.algebraic = 1, &algebraicBlock{factors, f.a.Select(algebraic, dynamic)}
	}
	// X₀ = [0; −A₂₂⁻¹B₂],  W₀ = [0; −A₂₂⁻ᵀC₂ᵀ]
	right, left := dense.Scaled(-1, f.b), dense.Scaled(-1, f.c)
	for _, x := range Rows(right) {
		if clear(x[:f.Dynamic]); f.Index == 1 {
			f.algebraic.Solve(x[f.Dynamic:])
		}
	}
	for _, w := range Rows(left) {
		if clear(w[:f.Dynamic]); f.Index == 1 {
			f.algebraic.SolveTransposed(w[f.Dynamic:])
		}
	}
	f.removeStatic(right, left)
	return nil
}

// removeStatic applies the paper's Proposition 2 on both sides. Given the
// constant terms X₀ of (sE − A)⁻¹B and W₀ of (sE − A)⁻ᵀCᵀ, the strictly proper
// part has B + A X₀ and C + W₀ᵀA, whose algebraic entries vanish.
func (f *Form) removeStatic(right, left *mat.Dense) {
	f.static = right
	f.Inputs, f.Outputs = f.properPart(f.b, f.a, right), f.properPart(f.c, f.a.Transpose(), left)
	implicit := cleanProduct(sparse.FromDense(f.c), sparse.FromDense(right.T())).Dense()
	if f.PortHamiltonian && f.Index > 0 {
		// The symmetric part is the loss that X₀ causes. Formed so, it is semidefinite, and zero where it should be.
		loss := dense.Mul(right, f.staticLoss().T())
		skew := cleanSum(0.5, sparse.FromDense(implicit), -0.5, sparse.FromDense(implicit.T())).Dense()
		skew.Apply(func(i, j int, value float64) float64 {
			if math.Abs(value) <= 1e-10*dense.Largest(implicit) || loss.At(i, i) == 0 && implicit.At(i, j)*implicit.At(j, i) >= 0 {
				return 0
			}
			return value
		}, skew)
		implicit = dense.Sum(dense.Symmetric(loss), 1, skew)
	}
	f.Feedthrough = dense.Sum(f.d, 1, implicit)
}

// staticLoss returns the rows of −½(A + Aᵀ) X₀.
func (f *Form) staticLoss() *mat.Dense {
	return cleanProduct(lossMatrix(f.a), sparse.FromDense(f.static.T())).Transpose().Dense()
}

func (f *Form) properPart(given *mat.Dense, a *sparse.Matrix, static *mat.Dense) *mat.Dense {
	sum := cleanSum(1, sparse.FromDense(given.T()), 1, cleanProduct(a, sparse.FromDense(static.T()))).Transpose().Dense()
	for _, row := range Rows(sum) {
		clear(row[f.Dynamic:])
	}
	count, _ := sum.Dims()
	return dense.Part(sum, 0, count, 0, f.Len())
}

// splitByLimit finds the polynomial part when A₂₂ is singular. Far above all
// poles, x(jω) = X₀ + jωX₁ + O(1/ω), and complex arithmetic keeps the two terms
// apart without cancellation. Rounding in A₂₂ can pose as a very fast pole, so
// lower frequencies are tried until the parts add up to the response.
func (f *Form) splitByLimit(ctx context.Context) error {
	const exact, acceptable = 1e-9, 1e-4
	if err := CheckRegular(f.backend, f.e, f.a); err != nil {
		return err
	}
	best, bestMismatch := 0.0, acceptable
	for omega := 1e8 * f.fastestRate(); omega > 1e2*f.Rate(); omega /= 1e3 {
		if err := ctx.Err(); err != nil {
			return err
		}
		mismatch, err := f.splitAt(omega)
		if unlessSingular(err) != nil {
			return err
		}
		if err == nil && mismatch <= exact {
			return nil
		}
		// A later frequency has to be clearly better, or the mismatch is just the noise of the solves.
		if err == nil && mismatch < bestMismatch {
			best, bestMismatch = omega, mismatch/100
		}
	}
	if best == 0 {
		return ErrHighIndex
	}
	_, err := f.splitAt(best)
	return err
}

// fastestRate is a generous guess at the largest finite pole.
func (f *Form) fastestRate() float64 {
	if f.Dynamic == 0 {
		return f.Rate()
	}
	sizes := magnitudes(f.a).Value
	if len(sizes) == 0 {
		return f.Rate()
	}
	return max(floats.Max(sizes), 1/floats.Min(sizes)) / floats.Min(f.e.Diag()[:f.Dynamic])
}

// splitAt takes the limit at one frequency, and returns how badly the parts add up.
func (f *Form) splitAt(omega float64) (mismatch float64, err error) {
	const further = 32
	near, err := f.limitAt(omega)
	if err != nil {
		return 0, err
	}
	far, err := f.limitAt(further * omega)
	if err != nil {
		return 0, err
	}
	grows := func(far, near *mat.Dense) bool { return dense.Largest(far) > further*dense.Largest(near) }
	if !f.PortHamiltonian && (grows(far.constant, near.constant) || grows(far.slope, near.slope)) {
		return math.Inf(1), nil
	}
	f.removeStatic(settled(far.right, near.right), settled(far.left, near.left))
	f.Capacitance = settled(far.slope, near.slope)
	if f.PortHamiltonian {
		// The capacitance is the energy that X₀ stores.
		charge := cleanProduct(f.e, sparse.FromDense(f.static.T())).Dense()
		f.Capacitance = mat.DenseCopyOf(dense.Symmetric(dense.Mul(f.static, charge)))
	}
	if dense.Largest(f.Capacitance) == 0 {
		f.Capacitance = nil
	}
	return f.mismatch()
}

// limit holds estimates of X₀ᵀ, W₀ᵀ, C X₀ and C X₁.
type limit struct{ right, left, constant, slope *mat.Dense }

func (f *Form) limitAt(omega float64) (limit, error) {
	r, err := f.Shift(complex(0, omega))
	if err != nil {
		return limit{}, err
	}
	defer r.Close()
	r.refinements = 3
	right, slope := Parts(r.solveWhole(ComplexRows(f.b), false), f.a.Rows)
	left, _ := Parts(r.solveWhole(ComplexRows(f.c), true), f.a.Rows)
	output := func(x *mat.Dense) *mat.Dense {
		return cleanProduct(sparse.FromDense(f.c), sparse.FromDense(x.T())).Dense()
	}
	return limit{right, left, output(right), dense.Scaled(1/omega, output(slope))}, nil
}

// settled keeps the entries that have reached a limit, and zeroes those that still fall or are noise.
func settled(far, near *mat.Dense) *mat.Dense {
	kept := mat.DenseCopyOf(far)
	kept.Apply(func(i, j int, value float64) float64 {
		if math.Abs(value) < math.Abs(near.At(i, j))/32 {
			return 0
		}
		return value
	}, kept)
	return kept
}

// mismatch compares the sum of the parts with the response.
func (f *Form) mismatch() (float64, error) {
	worst := 0.0
	for _, factor := range []float64{1e-2, 1e2} {
		s := complex(0.6, 0.8) * complex(factor*f.Rate(), 0)
		r, err := f.Shift(s)
		if err != nil {
			return 0, err
		}
		whole, polynomial := r.wholeResponse(), f.Polynomial(s)
		proper := Observe(f.Outputs, r.Solve(ComplexRows(f.Inputs), false))
		r.Close()
		size := slices.Max([]float64{dense.NormComplex(whole), dense.NormComplex(polynomial), math.SmallestNonzeroFloat64})
		worst = max(worst, dense.NormComplex(dense.SubComplex(dense.SubComplex(whole, polynomial), proper))/size)
	}
	return worst, nil
}

// Polynomial returns s·Capacitance + Feedthrough.
func (f *Form) Polynomial(s complex128) *mat.CDense {
	g := dense.Complex(f.Feedthrough)
	if f.Capacitance != nil {
		for k, c := range ComplexRows(f.Capacitance) {
			g.RawCMatrix().Data[k] += s * c
		}
	}
	return g
}
