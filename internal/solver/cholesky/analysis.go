// Package cholesky factors symmetric matrices.
package cholesky

import (
	"fluxport/internal/ordering"
	"fluxport/internal/solver/factor"
	"fluxport/internal/solver/lu"
	"fluxport/internal/sparse"
)

// Analysis is that of an LU factorization.
type Analysis = lu.Analysis

// Analyse orders a pattern with a full diagonal.
func Analyse(pattern *sparse.Matrix, _ *ordering.Elimination) *Analysis {
	a, _ := lu.Analyse(pattern)
	return a
}

// New returns factors that are ready for Refactor.
func New[T factor.Scalar](a *Analysis) factor.Factors[T] { return lu.New[T](a) }
