package field

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/mat"

	"fluxport/internal/progress"
	"fluxport/internal/solver"
	"fluxport/internal/sparse"
)

// RestStiffness returns the stiffness for small signals about a = 0: K, with any iron at its initial permeability.
func (s *System) RestStiffness() *sparse.Matrix {
	if s.Iron == nil {
		return s.K
	}
	weighted := s.Iron.Curl.Clone()
	for k, row := range weighted.Index {
		point := row / s.Iron.Components
		curve := s.Iron.Curves[s.Iron.Material[point]]
		initial, _ := curve.Reluctivity(0)
		weighted.Value[k] *= s.Iron.Volume[point] * (initial - curve.MinSlope())
	}
	return sparse.Sum(1, s.K, 1, sparse.Product(s.Iron.Curl.Transpose(), weighted))
}

// Impedance returns Z = R + jω Xᵀ(K + jωM)⁻¹X in Ω at each frequency in Hz.
// With saturating iron, that is the impedance for small signals about rest.
func (s *System) Impedance(ctx context.Context, hz []float64) ([]*mat.CDense, error) {
	h, err := s.newHarmonic(hz...)
	if err != nil {
		return nil, err
	}
	defer h.pencil.Close()
	task := progress.Start(ctx, "Solving the full model", len(hz))
	defer task.Done()
	n, ports := s.X.Dims()
	x := mat.DenseCopyOf(s.X.T()).RawMatrix().Data
	impedances := make([]*mat.CDense, len(hz))
	var a []complex128
	for k, f := range hz {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		// Without eddy currents, one solution serves every frequency.
		if f > 0 && (a == nil || len(s.M.Value) > 0) {
			if a, err = h.solve(f, complexOf(x)); err != nil {
				return nil, err
			}
		}
		impedances[k] = mat.NewCDense(ports, ports, nil)
		for i := range ports {
			for j := range i + 1 {
				var linkage complex128
				for u := 0; u < n && f > 0; u++ {
					linkage += complex(x[i*n+u], 0) * a[j*n+u]
				}
				z := complex(s.R.At(i, j), 0) + complex(0, 2*math.Pi*f)*linkage
				impedances[k].Set(i, j, z)
				impedances[k].Set(j, i, z)
			}
		}
		task.Step()
	}
	return impedances, nil
}

// Harmonic returns the phasor of the unknowns, with the time factor exp(jωt), for
// phasors of the port currents in A. Like Impedance, it takes iron at its initial permeability.
func (s *System) Harmonic(ctx context.Context, hz float64, currents []complex128) ([]complex128, error) {
	n, ports := s.X.Dims()
	if len(currents) != ports {
		return nil, fmt.Errorf("%d currents were given for %d ports", len(currents), ports)
	}
	h, err := s.newHarmonic(hz)
	if err != nil {
		return nil, err
	}
	defer h.pencil.Close()
	load := make([]complex128, n)
	for u := range load {
		for port, current := range currents {
			load[u] += complex(s.X.At(u, port), 0) * current
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return h.solve(hz, load)
}

// harmonic solves (K + jωM) a = b at one frequency after another.
type harmonic struct {
	m, k   *sparse.Matrix
	pencil *solver.Pencil
}

func (s *System) newHarmonic(hz ...float64) (*harmonic, error) {
	for _, f := range hz {
		if f != 0 && !positive(f) {
			return nil, fmt.Errorf("a frequency must be finite and cannot be negative, but one is %g Hz", f)
		}
	}
	k := s.RestStiffness()
	pencil, err := solver.NewPencil(s.Solver, k, s.M, solver.Definite)
	return &harmonic{s.M, k, pencil}, err
}

// solve takes one or more loads end to end, and overwrites them.
func (h *harmonic) solve(hz float64, loads []complex128) ([]complex128, error) {
	if hz == 0 || len(h.m.Value) == 0 {
		return h.solveStatic(loads)
	}
	factors, err := h.pencil.Complex(1, complex(0, 2*math.Pi*hz))
	if err != nil {
		return nil, fmt.Errorf("solving the field at %g Hz: %w", hz, err)
	}
	defer factors.Close()
	factors.Solve(loads)
	return loads, nil
}

// solveStatic solves K a = b. In conductors K is singular, so it takes backward
// Euler steps (K + sM) a ← b + sM a, each far longer than the slowest eddy current lasts.
func (h *harmonic) solveStatic(loads []complex128) ([]complex128, error) {
	const steps = 8
	shift := h.slowShift()
	factors, err := h.pencil.Real(1, shift)
	if err != nil {
		return nil, fmt.Errorf("solving the static field: %w", err)
	}
	defer factors.Close()
	n := h.k.Rows
	solution := make([]complex128, len(loads))
	for first := 0; first < len(loads); first += n {
		for _, unit := range []complex128{1, 1i} {
			a, next := make([]float64, n), make([]float64, n)
			for step := 0; step == 0 || step < steps && shift > 0; step++ {
				h.m.MulVecTrans(next, a)
				for u := range next {
					next[u] = real(loads[first+u]/unit) + shift*next[u]
				}
				factors.Solve(next)
				a, next = next, a
			}
			for u := range a {
				solution[first+u] += unit * complex(a[u], 0)
			}
		}
	}
	return solution, nil
}

// slowShift returns an s for which sM just stands clear of the rounding errors of K.
func (h *harmonic) slowShift() float64 {
	fastest, k := 0.0, h.k.Diag()
	for u, m := range h.m.Diag() {
		if m > 0 {
			fastest = max(fastest, k[u]/m)
		}
	}
	return 1e-12 * fastest
}

func complexOf(x []float64) []complex128 {
	z := make([]complex128, len(x))
	for k := range x {
		z[k] = complex(x[k], 0)
	}
	return z
}
