package descriptor

import (
	"context"
	"math"
	"slices"

	"fluxport/internal/dense"
	"fluxport/internal/progress"
	"fluxport/reduce/internal/lti"
	"fluxport/reduce/internal/passivity"
)

// verify replaces a candidate's estimated error by that against the full model,
// which it solves where the error and the gain peak and at as much of the grid
// as is cheap. It returns the surrogate's own error.
func (j *job) verify(ctx context.Context, c *candidate) (doubt float64, err error) {
	// A solve costs about the number of unknowns; the budget buys the whole grid of a small system.
	const budget, peaks = 2e4, 4
	task := progress.Start(ctx, "checking against the full model", 0)
	defer task.Done()
	omegas := j.peaks(c.Modal, peaks)
	if !j.ports {
		omegas = append(omegas, j.peakOfGain())
	}
	if j.goal.Order > 0 {
		// The order has cut the surrogate's own tests short.
		untested := j.suspects(max(c.err/10, finestTarget))
		omegas = append(omegas, untested[:min(len(untested), 2*peaks)]...)
	}
	stride := math.Max(1, float64(len(j.grid)*j.form.Unknowns())/budget)
	for at := stride / 2; int(at) < len(j.grid); at += stride {
		omegas = append(omegas, j.grid[int(at)].omega)
	}
	slices.Sort(omegas)
	omegas = slices.DeleteFunc(slices.Compact(omegas), func(omega float64) bool {
		_, sampled := j.full.find(omega)
		return sampled
	})
	if _, err := j.solve(ctx, omegas, nil); err != nil {
		return 0, err
	}
	points := j.sampledPoints()
	c.err = j.largestError(points, c.Modal)
	return j.largestError(points, j.model), nil
}

func (j *job) peakOfGain() (omega float64) {
	largest := -1.0
	for _, p := range j.grid {
		if dense.FrobeniusComplex(p.response) > largest {
			if gain := dense.NormComplex(p.response); gain > largest {
				omega, largest = p.omega, gain
			}
		}
	}
	return omega
}

// sampledPoints returns the full model's responses in the band.
func (j *job) sampledPoints() []point {
	var points []point
	for _, s := range j.full.samplesIn(j.band) {
		if j.clearOfFeatures(s.omega) {
			points = append(points, s.point)
		}
	}
	return points
}

// makePassive tests a candidate, also one that is passive by construction, since
// the modal form has rounded its numbers. It repairs one that fails; an optional
// one only as long as that is quick and its error stays below the one to beat.
func (j *job) makePassive(ctx context.Context, c *candidate, toBeat float64) (*candidate, error) {
	const optionalRounds = 10
	violations, err := passivity.Check(c.Modal)
	if err != nil {
		return nil, err
	}
	if len(violations) == 0 {
		return c, nil
	}
	var worthwhile func(*lti.Modal) bool
	if c.family.optional && toBeat > 0 {
		rounds := 0
		worthwhile = func(m *lti.Modal) bool {
			rounds++
			return rounds <= optionalRounds && j.estimate(m) <= toBeat
		}
	}
	m, err := passivity.Repair(ctx, j.snapToZero(c.Modal), j.repairWeights(), worthwhile)
	if err != nil {
		return nil, err
	}
	change := make([]point, len(j.grid))
	for k, p := range j.grid {
		change[k] = p
		change[k].response = c.Response(complex(0, p.omega))
	}
	repaired := &candidate{Modal: m, family: c.family, err: j.estimate(m), repair: j.largestError(change, m)}
	if c.family.optional && j.form.PortHamiltonian && dense.Largest(dense.Sum(m.D, -1, c.D)) > 1e-12*dense.Largest(c.D) {
		return nil, nil // the exact feedthrough is worth more than a few states
	}
	return repaired, nil
}

// snapToZero puts the poles far below the band at zero. Rounding scatters a multiple pole there in all directions.
func (j *job) snapToZero(m *lti.Modal) *lti.Modal {
	if j.band.direct {
		return m
	}
	near := j.band.low * min(1e-6, j.target())
	fast, slow := m.Split(func(mode lti.Mode) bool { return math.Hypot(real(mode.Pole), imag(mode.Pole)) > near })
	return lti.AsModal(fast.Plus(slow.With(dense.Zeros(slow.Order(), slow.Order()), slow.B, slow.C)))
}

func (j *job) repairWeights() []passivity.Weight {
	var weights []passivity.Weight
	for _, p := range j.thinnedGrid() {
		weights = append(weights, passivity.Weight{Omega: p.omega, Matrix: p.weight})
	}
	return weights
}
