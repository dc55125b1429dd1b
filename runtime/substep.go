package runtime

import (
	"math"

	"fluxport/internal/small"
)

// A substep is the L-stable, stiffly accurate SDIRK method of order two
// (Alexander, 1977). With W = M/γh, the drive f = (Y u, 0) and the moves Δ from x:
//
//	W Δ₁ + F(x + Δ₁) = f(γh),
//	W Δ₂ + F(x + Δ₂) = f(h) + β W Δ₁.
//
// Only the second stage is solved by Newton's method. The first takes F as
// linear about the last substep's continuation, which keeps the order, halves
// the evaluations of the iron, and has its error counted in the estimate.
const (
	gamma = 1 - math.Sqrt2/2
	beta  = (1 - gamma) / gamma
	// errorConstant turns the second difference of M x' over the stages into the local error.
	errorConstant = 0.138 / gamma
	// farthestReach is how many of its own lengths the last substep is continued.
	farthestReach = 4
	// roundingNoise is the relative error below which nothing is asked of a flux linkage.
	roundingNoise = 1e-13
)

// substep is the working space of one substep.
type substep struct {
	rate          float64   // 1/γh; 0 while the dynamic states are pinned
	first, move   []float64 // Δ₁ and Δ₂
	firstRate     []float64 // W Δ₁, which is M x' in the first stage
	target        []float64 // the right side of Newton's equation
	newForce      []float64
	trial, actual []float64 // x + Δ₂ and F there
	residual      []float64
	correction    []float64
	scratch       []float64

	// source and sourceSlope are f and f' at the start of the communication step, and end is u at the end of the substep.
	source, sourceSlope, end []float64
	floor                    []float64 // the least scale of each current
	weights                  []float64 // 1 over the allowed error of each current
	workWeight               float64   // 1 over the allowed error in the square of the energy norm
	portWork                 []float64
}

func newSubstep(width, ports int) substep {
	var s substep
	rest := arena(make([]float64, 12*width+4*ports))
	for _, vector := range []*[]float64{
		&s.first, &s.move, &s.firstRate, &s.target, &s.newForce, &s.trial, &s.actual, &s.residual, &s.correction, &s.scratch,
		&s.source, &s.sourceSlope,
	} {
		*vector = rest.take(width)
	}
	s.end, s.floor, s.weights, s.portWork = rest.take(ports), rest.take(ports), rest.take(ports), rest.take(ports)
	return s
}

// weigh sets dst to W v.
func (n *nonlinear) weigh(dst, v []float64) {
	dst, v, rate := dst[:len(n.damping)], v[:len(n.damping)], n.rate
	for i, damping := range n.damping {
		dst[i] = rate * damping * v[i]
	}
	for k := range n.ports {
		dst[k] = rate * small.Dot(v[:n.ports], n.portMass[k*n.ports:])
	}
}

// solve sets dst to (W + J)⁻¹ v.
func (n *nonlinear) solve(dst, v []float64) { small.Mix(dst, n.inverse, v[:n.order]) }

// predict takes both stages with F linear, for a substep of h that begins at the time start of the communication step.
func (n *nonlinear) predict(start, h float64) {
	reach := 0.0
	if last := n.scalars[lastSize]; h <= farthestReach*last {
		reach = h / last
	}
	// With F(x + Δ) ≈ F + c·lastForce + J (Δ − c·lastMove), a stage's move is
	// Δ = c·lastMove + (W + J)⁻¹ (right side − F − c·(lastForce + W lastMove)).
	width := n.width
	lead, known, force, lastForce := n.residual[:width], n.scratch[:width], n.force[:width], n.lastForce[:width]
	drive, slope, firstRate, target := n.source[:width], n.sourceSlope[:width], n.firstRate[:width], n.target[:width]
	n.weigh(lead, n.lastMove)
	for i := range lead {
		lead[i] = reach * (lead[i] + lastForce[i])
		known[i] = drive[i] + (start+gamma*h)*slope[i] - force[i] - gamma*lead[i]
	}
	n.solve(n.first, known)
	small.AddScaled(n.first, gamma*reach, n.lastMove)
	n.weigh(firstRate, n.first)
	for i := range lead {
		target[i] = drive[i] + (start+h)*slope[i] + beta*firstRate[i]
		known[i] = target[i] - force[i] - lead[i]
	}
	n.solve(n.move, known)
	small.AddScaled(n.move, reach, n.lastMove)
	for k, u := range n.input {
		n.end[k] = u + (start+h)*n.slope[k]
	}
}

// implyForce sets newForce from the second stage's equation.
func (n *nonlinear) implyForce() {
	force := n.newForce[:len(n.target)]
	n.weigh(force, n.move)
	for i, target := range n.target {
		force[i] = target - force[i]
	}
}

// newWork returns xᵀF at the end of the substep, the scale of the stored energy.
func (n *nonlinear) newWork() float64 {
	sum, move, force := 0.0, n.move[:len(n.x)], n.newForce[:len(n.x)]
	for i, x := range n.x {
		sum += (x + move[i]) * force[i]
	}
	return math.Abs(sum)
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
	n.workWeight = 1 / (relative*relative*work + math.SmallestNonzeroFloat64*0x1p100)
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

// estimate returns the substep's error in allowed errors. It passes twice through
// (W + J)⁻¹, after which it is right for stiff modes too, and once more for
// each of up to two later substeps, which damp it before anyone sees it.
func (n *nonlinear) estimate(start, h float64, later int) float64 {
	width := n.width
	bow, weighed, known := n.residual[:width], n.correction[:width], n.scratch[:width]
	first, move, force, newForce, firstRate := n.first[:width], n.move[:width], n.force[:width], n.newForce[:width], n.firstRate[:width]
	drive, slope := n.source[:width], n.sourceSlope[:width]
	for i := range bow {
		bow[i] = first[i] - gamma*move[i]
	}
	n.weigh(weighed, bow)
	for i := range bow {
		// M x' at the start and the end; its value on the line between them, less that of the first stage.
		before, after := drive[i]+start*slope[i]-force[i], drive[i]+(start+h)*slope[i]-newForce[i]
		sag := (1-gamma)*before + gamma*after - firstRate[i]
		// The first stage's force was too small by J·bow − sag. That counts twice, because it also hides in sag.
		known[i] = errorConstant/(gamma*(1-gamma))*sag - 2*beta*(sag+weighed[i])
	}
	raw, filtered := n.trial[:width], n.actual[:width]
	n.solve(raw, known)
	small.AddScaled(raw, 2*beta, bow)
	for round := 0; ; round++ {
		n.weigh(known, raw)
		n.solve(filtered, known)
		// J·filtered = W (raw − filtered)
		small.AddScaled(raw, -1, filtered)
		n.weigh(known, raw)
		size := n.measure(raw, small.Dot(filtered, known))
		if size < 0.5 || round >= min(later, 2) {
			return size
		}
		copy(raw, filtered)
	}
}
