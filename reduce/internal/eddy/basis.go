package eddy

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"fluxport/field"
	"fluxport/internal/kernel"
	"fluxport/internal/solver"
	"fluxport/internal/sparse"
)

// dependent is the part of a vector's length below which what is new in it is rounding.
const dependent = 1e-13

// basis is a set of vectors that are orthonormal in the inner product of F = K + shift·M.
type basis struct {
	system  *field.System
	shift   float64
	metric  *sparse.Matrix          // F
	factors solver.Factors[float64] // of F
	vectors [][]float64
}

// add appends what is new in w, and returns w's coordinates in the basis.
// fw is F w; both are overwritten.
func (b *basis) add(w, fw []float64) []float64 {
	coordinates := make([]float64, len(b.vectors), len(b.vectors)+1)
	original := kernel.Dot(w, fw)
	remaining := original
	for pass := range 4 {
		before := kernel.Dot(w, fw)
		remaining = before
		for i, part := range b.inner(fw) {
			kernel.Axpy(-part, b.vectors[i], w)
			coordinates[i] += part
			remaining -= part * part
		}
		if pass > 0 && remaining > before/2 {
			break // this pass took little, so what is left is orthogonal
		}
		b.metric.MulVecTrans(fw, w)
	}
	if !(remaining > dependent*dependent*original) || len(b.vectors) == len(w) {
		return coordinates
	}
	length := math.Sqrt(remaining)
	b.vectors = append(b.vectors, floats.ScaleTo(make([]float64, len(w)), 1/length, w))
	return append(coordinates, length)
}

// inner returns Vᵀw.
func (b *basis) inner(w []float64) []float64 {
	products := make([]float64, len(b.vectors))
	for i, v := range b.vectors {
		products[i] = kernel.Dot(v, w)
	}
	return products
}

// project returns the system on the whole basis.
func (b *basis) project() (*projection, error) {
	size, ports := len(b.vectors), len(b.system.Ports)
	mass, coupling := mat.NewDense(size, size, nil), mat.NewDense(size, ports, nil)
	work := make([]float64, b.system.Unknowns())
	for j, v := range b.vectors {
		b.system.M.MulVecTrans(work, v)
		mass.SetCol(j, b.inner(work))
	}
	for p := range ports {
		coupling.SetCol(p, b.inner(mat.Col(work, p, b.system.X)))
	}
	return newProjection(b, mass, coupling)
}

// probed returns the probes' readings of the first count vectors, three rows a probe; nil without probes.
func (b *basis) probed(count int) *mat.Dense {
	if len(b.system.Probes) == 0 {
		return nil
	}
	readings := mat.NewDense(3*len(b.system.Probes), count, nil)
	for k, probe := range b.system.Probes {
		gain := probe.Gain.Transpose()
		var reading [3]float64
		for j, v := range b.vectors[:count] {
			gain.MulVecTrans(reading[:], v)
			for axis, value := range reading {
				readings.Set(3*k+axis, j, value)
			}
		}
	}
	return readings
}
