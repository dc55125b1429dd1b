package runtime

import (
	"math"

	"fluxport/internal/algebra/kernel"
	"fluxport/internal/algebra/small"
)

// This file measures a substep's errors, in units of what is allowed.

const (
	// errorConstant turns the second difference of M x' over the stages into the local error.
	errorConstant = 0.138 / (gamma * gamma * (1 - gamma))
	// negligibleError, in allowed errors, need not be known better.
	negligibleError = 0.02
	// mostDamping bounds what a later substep is trusted to damp. Near h = 2.4τ the method
	// removes a mode altogether, of which the device keeps a tenth.
	mostDamping = 10
	// roundingNoise is the relative error below which nothing is asked of a flux linkage.
	roundingNoise = 1e-13
)

// newWork returns xᵀF at the end of the substep, the scale of the stored energy.
func (n *nonlinear) newWork() float64 {
	return math.Abs(kernel.DotShort(n.newForce, n.x) + kernel.DotShort(n.newForce, n.move))
}

// allow sets the allowed errors, relative to the recent peaks and the values at the end of the substep.
func (n *nonlinear) allow(relative float64) {
	work := max(n.scalars[peakWork], n.newWork())
	noise := roundingNoise * (n.rate*small.Largest(n.x[:n.ports]) + small.Largest(n.end))
	flux := 0.0
	for k, floor := range n.floor {
		scale := max(n.peak[k], math.Abs(n.current(k, n.newForce, n.end)), floor)
		n.weights[k] = 1 / (relative*scale + noise*n.admittance[k*n.ports+k])
		work += floor * floor * n.inductance[k]
		linkage := math.Abs(n.x[k]) + math.Abs(n.move[k]) + floor*n.inductance[k]
		flux += linkage * linkage * n.reluctance[k]
	}
	relative = max(relative, tightestTolerance)
	n.workWeight = 1 / (relative*relative*work + 1e-300)
	n.fluxWeight = 1 / (relative*relative*flux + 1e-300)
}

// stateSize returns the size, in allowed errors, of an error of the state with the given square in the energy
// norm. The flux linkages count by themselves too: beside the energy of saturation, they would go unseen.
func (n *nonlinear) stateSize(state []float64, work float64) float64 {
	flux := 0.0
	for k, reluctance := range n.reluctance {
		flux += state[k] * state[k] * reluctance
	}
	return math.Sqrt(max(math.Abs(work)*n.workWeight, flux*n.fluxWeight))
}

// currentSize returns the size, in allowed errors, of the currents' error that an error in the move makes.
func (n *nonlinear) currentSize(move []float64) (size float64) {
	for k, weight := range n.weights {
		// i = Y (u − ψ')
		size = max(size, math.Abs(n.rate*kernel.DotShort(move[:n.ports], n.admittance[k*n.ports:]))*weight)
	}
	return size
}

// extrapolationError returns by how many allowed errors the currents' correction differs
// from the last one's extrapolation. It is N″ times scale on a stiff port, and
// r² times that on a slow one, so anything between is no error.
func (n *nonlinear) extrapolationError(correction []float64, scale float64) float64 {
	largest := 0.0
	for k, weight := range n.weights {
		change := kernel.DotShort(correction[:n.ports], n.fromForce[k*n.ports:])
		n.newCurvature[k] = change / scale
		size := math.Abs(change) * weight
		if last := scale * n.lastCurvature[k]; n.stepRatio > 0 {
			stiff, slow := change-last, change-last*n.stepRatio*n.stepRatio
			distance := min(math.Abs(stiff), math.Abs(slow)) * weight
			if stiff*slow < 0 {
				distance = 0
			}
			if n.stepRatio > 1.2 {
				// After growth that range is wide. Let a substep of the same size look before growing again.
				distance = max(distance, 1.5*steadyError/correctorShare)
			}
			size = min(size, distance)
		}
		largest = max(largest, size)
	}
	return largest
}

// estimate corrects a substep and returns its error in allowed errors, after the given
// number of later substeps have damped it, and whether it passes only for that.
func (n *nonlinear) estimate(start, h float64, later int) (size float64, damped bool) {
	n.correct(start, h)
	correctorError := n.correctorError(h)
	n.secondDifference(start, h)
	n.solveDynamic(n.trial, n.known)
	size, damped = n.filter(later)
	return max(correctorError, size), damped
}

// filter returns the method's own error, from the second difference that trial
// holds after (W + J)⁻¹. It goes through that once more, which makes it right for stiff modes too.
func (n *nonlinear) filter(later int) (size float64, damped bool) {
	known, raw, filtered := n.known, n.trial, n.actual
	for round, previous := 0, math.Inf(1); ; round++ {
		n.mulW(known, raw)
		n.solveDynamic(filtered, known)
		// J·filtered = W (raw − filtered)
		kernel.AddScaledShort(raw[:n.dynamic], -1, filtered)
		n.mulW(known, raw)
		size = errorConstant * max(n.currentSize(raw), n.stateSize(filtered, kernel.DotShort(known, filtered)))
		if round > 0 {
			size = max(size, previous/mostDamping)
		}
		if size < negligibleError || size > 0.9*previous || round >= later {
			return size, damped
		}
		previous, damped = size, damped || size > 1
		// A substep multiplies an error by (1 + β) P² − β P, with P = (W + J)⁻¹ W.
		n.mulW(known, filtered)
		n.solveDynamic(raw, known)
		for i, v := range filtered[:n.dynamic] {
			raw[i] = (1+beta)*raw[i] - beta*v
		}
	}
}
