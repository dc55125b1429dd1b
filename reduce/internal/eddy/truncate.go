package eddy

import (
	"math"

	"gonum.org/v1/gonum/mat"

	"fluxport/model"
)

// candidate is a truncated model with what is known of its error.
type candidate struct {
	modes     *modes
	source    *modes     // before truncation
	factor    *mat.Dense // of the source's Gramian
	hankel    []float64  // S, falling
	reference *reference
	err       float64 // the largest ‖Y⁻¹Yᵣ − I‖ in the band, the reference's own uncertainty included
	worst     float64 // the frequency of that error, Hz
	probeErr  float64
	figures   []model.Figure
}

// probeTolerance is what the probes must meet when the ports must meet tol.
// A projection's fields are good to about the root of its ports' error.
func probeTolerance(tol float64) float64 { return max(tol, math.Sqrt(tol)/10) }

// truncate keeps the leading eigenvectors of the Gramian Z Zᵀ: as many as were
// asked for, or the fewest that meet the tolerance, or else the best number. The
// system is symmetric, so this one Gramian balances it and its eigenvalues are
// the Hankel singular values (the paper's Theorem 4).
func (j *job) truncate(source *modes, factor *mat.Dense, full *reference) (*candidate, error) {
	sigma, vectors, _, err := decompose(factor, mat.SVDThinU)
	if err != nil {
		return nil, err
	}
	var hankel []float64
	for _, value := range sigma {
		if value > 1e-9*sigma[0] {
			hankel = append(hankel, value*value)
		}
	}
	first, last := min(len(j.system.Ports), len(hankel)), len(hankel)
	if j.goal.Order > 0 {
		first = min(j.goal.Order, last)
		last = first
	}
	var best *candidate
	for order := first; order <= last; order++ {
		c := &candidate{source: source, factor: factor, hankel: hankel, reference: full}
		if c.modes, err = source.onto(vectors.Slice(0, len(source.rates), 0, order)); err != nil {
			return nil, err
		}
		// The band's ends rule out most orders at a small part of a sweep's cost.
		if order < last && best != nil && full.errorAtEnds(c.modes) > max(j.goal.Tolerance, best.err/100) {
			continue
		}
		full.measure(c)
		if best == nil || c.err < best.err || c.err <= j.goal.Tolerance {
			best = c
		}
		if c.err <= j.goal.Tolerance && c.probeErr <= probeTolerance(j.goal.Tolerance) {
			break
		}
	}
	return best, nil
}
