package runtime

import (
	"math"

	"fluxport/internal/small"
)

// This file measures a substep's errors, in units of what is allowed.

const (
	// errorConstant turns the sag of M x' over the stages into the local error.
	errorConstant = 0.138 / (gamma * gamma * (1 - gamma))
	// negligibleError, in allowed errors, need not be known better.
	negligibleError = 0.02
	// roundingNoise is the relative error below which nothing is asked of a flux linkage.
	roundingNoise = 1e-13
)

// newWork returns xᵀF at the end of the substep, the scale of the stored energy.
func (n *nonlinear) newWork() float64 {
	return math.Abs(small.Dot(n.newForce, n.x) + small.Dot(n.newForce, n.move))
}

// allow sets the allowed errors, relative to the recent peaks and the values at the end of the substep.
func (n *nonlinear) allow(relative float64) {
	work := max(n.scalars[peakWork], n.newWork())
	noise := roundingNoise * (n.rate*small.Largest(n.x[:n.ports]) + small.Largest(n.end))
	for k, floor := range n.floor {
		scale := max(n.peak[k], math.Abs(n.current(k, n.newForce, n.end)), floor)
		n.weights[k] = 1 / (relative*scale + noise*n.admittance[k*n.ports+k])
		work += floor * floor * n.inductance[k]
	}
	relative = max(relative, tightestTolerance)
	n.workWeight = 1 / (relative*relative*work + 1e-300)
}

// measure returns the size, in allowed errors, of an error in the move and of an error's square in the energy norm.
func (n *nonlinear) measure(move []float64, work float64) float64 {
	size := math.Sqrt(math.Abs(work) * n.workWeight)
	for k, weight := range n.weights {
		// i = Y (u − ψ')
		size = max(size, math.Abs(n.rate*small.Dot(move[:n.ports], n.admittance[k*n.ports:]))*weight)
	}
	return size
}

// surprise returns by how many allowed errors the currents' revision differs
// from the last one's continuation. For a port with the time constant τ, it is
// N″ times lever·(γh/(γh + τ))².
func (n *nonlinear) surprise(revision []float64, lever float64) float64 {
	largest := 0.0
	for k, weight := range n.weights {
		stiffness := max(1-n.rate*small.Dot(n.portMass[k*n.ports:(k+1)*n.ports], n.inverse[k*n.width:]), 1e-6)
		change, scale := small.Dot(revision[:n.ports], n.fromForce[k*n.ports:]), lever*stiffness*stiffness
		n.newBend[k] = change / scale
		if n.reach > 0 {
			change = min(math.Abs(change), math.Abs(change-scale*n.lastBend[k]))
		}
		largest = max(largest, math.Abs(change)*weight)
	}
	return largest
}

// estimate returns the method's own error in allowed errors. It passes twice
// through (W + J)⁻¹, after which it is right for stiff modes too, and once more
// for each later substep, which damps it before anyone sees it.
func (n *nonlinear) estimate(start, h float64, later int) float64 {
	known, raw, filtered := n.known, n.trial, n.actual
	n.sag(start, h)
	n.solve(raw, known)
	for round, previous := 0, math.Inf(1); ; round++ {
		n.weigh(known, raw)
		n.solve(filtered, known)
		// J·filtered = W (raw − filtered)
		small.AddScaled(raw[:n.dynamic], -1, filtered)
		n.weigh(known, raw)
		size := errorConstant * n.measure(raw, small.Dot(known, filtered))
		if size < negligibleError || size > 0.7*previous || round >= later {
			return size
		}
		previous = size
		copy(raw, filtered)
	}
}
