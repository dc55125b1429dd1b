package descriptor

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/mat"

	"fluxport/internal/solver"
	"fluxport/reduce/internal/krylov"
	"fluxport/reduce/internal/lti"
)

// undamped is the real part, relative to the pole or to the band's low end, that counts as zero.
const undamped = 1e-9

func (j *job) decays(pole complex128) bool {
	return real(pole) < -undamped*max(cmplx.Abs(pole), 1e2*j.band.low)
}

// polesAreTrue says that the surrogate cannot have invented a pole that does not decay.
func (j *job) polesAreTrue() bool { return j.form.Dissipative || j.basis.Size() == j.form.Order() }

// findUnstable tries each pole of the surrogate that does not decay on the full
// model. The eigenvectors of those that it has go into the basis, which makes
// their poles and residues exact. The others are artefacts of the projection.
func (j *job) findUnstable(ctx context.Context) error {
	if j.polesAreTrue() {
		j.unstable = slices.DeleteFunc(j.model.Poles(), j.decays)
		return nil
	}
	size := j.basis.Size()
	for _, mode := range j.model.Modes {
		if err := ctx.Err(); err != nil {
			return err
		}
		if j.decays(mode.Pole) || j.isKnownUnstable(mode.Pole) || j.isFleeting(mode) {
			continue
		}
		pole, vectors, err := j.nearestUnstable(mode.Pole)
		if err != nil {
			return err
		}
		if vectors != nil && !j.isKnownUnstable(pole) {
			j.unstable = append(j.unstable, pole)
			j.basis.AddComplex(vectors)
		}
	}
	if j.basis.Size() == size {
		return nil
	}
	return j.rebuild()
}

// isFleeting reports whether a mode hardly shows in the response and was not
// there before the last extension, as is usual for an artefact.
func (j *job) isFleeting(mode lti.Mode) bool {
	const faint, near = 1e-4, 0.05
	left, right := j.model.Directions(mode)
	if j.previous == nil || !(cmplxs.Norm(left, 2)*cmplxs.Norm(right, 2) < faint*j.full.gain*real(mode.Pole)) {
		return false
	}
	return !slices.ContainsFunc(j.previous.Poles(), func(earlier complex128) bool {
		return !j.decays(earlier) && cmplx.Abs(earlier-mode.Pole) <= near*cmplx.Abs(mode.Pole)
	})
}

func (j *job) isKnownUnstable(pole complex128) bool {
	return slices.ContainsFunc(j.unstable, func(known complex128) bool {
		return cmplx.Abs(known-pole) <= 1e-4*max(cmplx.Abs(known), j.band.low)
	})
}

// nearestUnstable runs the two-sided Rayleigh quotient iteration from a guess.
// It returns no eigenvectors if that leads to a pole that decays, or nowhere.
func (j *job) nearestUnstable(pole complex128) (_ complex128, vectors []complex128, err error) {
	f := j.form
	mixed := func(rows *mat.Dense) []complex128 {
		weights := make([]complex128, rows.RawMatrix().Rows)
		for k := range weights {
			weights[k] = complex(math.Sqrt(float64(k+2)), 0)
		}
		return krylov.Combine(rows, weights)
	}
	ev, ew := mixed(f.Inputs), mixed(f.Outputs)
	for range 8 {
		scale := max(cmplx.Abs(pole), j.band.low)
		shift := pole + complex(1e-6*scale, 0)
		factors, err := f.Shift(shift)
		if errors.Is(err, solver.ErrSingular) {
			pole += complex(1e-3*scale, 0)
			continue
		} else if err != nil {
			return 0, nil, err
		}
		var v, w []complex128
		for range 3 {
			v, w = normalized(factors.Solve(ev, false)), normalized(factors.Solve(ew, true))
			ev, ew = f.MulEComplex(v), f.MulEComplex(w)
		}
		// (σE − A)⁻¹E v = v / (σ − λ)
		next := shift - bilinear(ew, v)/bilinear(ew, factors.Solve(ev, false))
		factors.Close()
		next = complex(real(next), math.Abs(imag(next)))
		if cmplx.IsNaN(next) || j.decays(next) && real(next) < -0.01*cmplx.Abs(next-pole) {
			break
		}
		if cmplx.Abs(next-pole) <= 1e-5*scale {
			if j.twoSided() {
				v = append(v, w...)
			}
			return next, v, nil
		}
		pole = next
	}
	return 0, nil, nil
}

func normalized(z []complex128) []complex128 {
	cmplxs.ScaleReal(1/cmplxs.Norm(z, 2), z)
	return z
}

func bilinear(a, b []complex128) (sum complex128) {
	for i := range a {
		sum += a[i] * b[i]
	}
	return sum
}

func (j *job) mustKeep(mode lti.Mode) bool {
	return !j.decays(mode.Pole) && (j.polesAreTrue() || j.isKnownUnstable(mode.Pole))
}

// parts splits the surrogate into what must be kept exactly and what decays, and drops its artefacts.
func (j *job) parts() (kept, decaying *lti.Modal) {
	kept, rest := j.model.Split(j.mustKeep)
	kept = kept.MovePoles(func(pole complex128) float64 {
		if j.form.Dissipative || j.decays(pole) || j.decays(-pole) {
			return real(pole)
		}
		return 0
	})
	_, decaying = rest.Split(func(mode lti.Mode) bool { return !j.decays(mode.Pole) })
	return kept, decaying
}

func describePole(pole complex128) string {
	if math.Abs(imag(pole)) <= 1e-9*math.Abs(real(pole)) {
		return fmt.Sprintf("%+.5g 1/s", real(pole))
	}
	return fmt.Sprintf("%+.5g ± %.5gj 1/s", real(pole), math.Abs(imag(pole)))
}
