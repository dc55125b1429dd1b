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
// linear about the last substep's continuation and is revised afterwards, which
// keeps the order and halves the evaluations of the iron.
const (
	gamma = 1 - math.Sqrt2/2
	beta  = (1 - gamma) / gamma
	// errorConstant turns the sag of M x' over the stages into the local error.
	errorConstant = 0.138 / (gamma * gamma * (1 - gamma))
	// bendShare makes the voltage of an open port, which is a derivative of N, of second order too.
	bendShare = -gamma / (2 * beta)
	// doubtShare of a revision's surprise is taken as its error.
	doubtShare = 0.3
	// farthestReach is how many of its own lengths the last substep is continued.
	farthestReach = 6
	// roundingNoise is the relative error below which nothing is asked of a flux linkage.
	roundingNoise = 1e-13
)

// substep is the working space of one substep.
type substep struct {
	rate          float64   // 1/γh; 0 while the dynamic states are pinned
	reach         float64   // h over the guide; 0 if there is none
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
	newBend                  []float64 // N″ as each current shows it
	portWork                 []float64
}

func newSubstep(width, ports int) substep {
	var s substep
	rest := arena(make([]float64, 12*width+5*ports))
	for _, vector := range []*[]float64{
		&s.first, &s.move, &s.firstRate, &s.target, &s.newForce, &s.trial, &s.actual, &s.residual, &s.correction, &s.scratch,
		&s.source, &s.sourceSlope,
	} {
		*vector = rest.take(width)
	}
	s.end, s.floor, s.weights, s.portWork = rest.take(ports), rest.take(ports), rest.take(ports), rest.take(ports)
	s.newBend = rest.take(ports)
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
	if last := n.scalars[guide]; h <= farthestReach*last || h < -last/1.5 {
		reach = h / last
	}
	n.reach = reach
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

// sag returns, in dst, by how much M x' in the first stage lies below the line between its values at both ends.
func (n *nonlinear) sag(dst []float64, start, h float64) {
	force, newForce, firstRate := n.force[:len(dst)], n.newForce[:len(dst)], n.firstRate[:len(dst)]
	source, slope := n.source[:len(dst)], n.sourceSlope[:len(dst)]
	for i := range dst {
		dst[i] = source[i] + (start+gamma*h)*slope[i] - (1-gamma)*force[i] - gamma*newForce[i] - firstRate[i]
	}
}

// revise corrects both stages, now that the end shows how the remainder N = F − J x
// bends. It gives the first stage N's linear interpolant plus bendShare·h²N″,
// and returns the size, in allowed errors, of the doubt that is left.
func (n *nonlinear) revise(start, h float64) float64 {
	// With d for N's change, d − reach·(the last d) = span·h²N″.
	span, share := 0.5, 0.0
	if n.reach != 0 {
		span = (1 + 1/n.reach) / 2
		share = bendShare / span
	}
	width, reach := n.width, n.reach
	bow, weighed, known := n.residual[:width], n.correction[:width], n.scratch[:width]
	first, move, lastMove := n.first[:width], n.move[:width], n.lastMove[:width]
	force, newForce, lastForce := n.force[:width], n.newForce[:width], n.lastForce[:width]
	// The first stage's force was too small by J·bow + known, and (W + J)⁻¹ J = I − (W + J)⁻¹ W.
	for i := range bow {
		bow[i] = first[i] - gamma*move[i] - share*(move[i]-reach*lastMove[i])
	}
	n.weigh(weighed, bow)
	n.sag(known, start, h)
	for i := range known {
		known[i] = share*(newForce[i]-force[i]-reach*lastForce[i]) - known[i] - weighed[i]
	}
	excess, shift := weighed, bow
	n.solve(excess, known)
	small.AddScaled(excess, 1, bow)
	n.weigh(known, excess)
	n.solve(shift, known)
	n.weigh(excess, shift)
	work, firstRate := 0.0, n.firstRate[:width]
	for i, rate := range known {
		known[i] = beta * (excess[i] - rate)
		firstRate[i] -= rate
		move[i] -= beta * shift[i]
		newForce[i] += known[i]
		work += beta * shift[i] * known[i]
	}
	doubt := max(math.Sqrt(math.Abs(work)*n.workWeight), n.surprise(known, (gamma+share)*span*h))
	return doubtShare * doubt / max(math.Abs(span), 1)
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
// for each of up to two later substeps, which damp it before anyone sees it.
func (n *nonlinear) estimate(start, h float64, later int) float64 {
	known, raw, filtered := n.scratch, n.trial, n.actual
	n.sag(known, start, h)
	n.solve(raw, known)
	for round := 0; ; round++ {
		n.weigh(known, raw)
		n.solve(filtered, known)
		// J·filtered = W (raw − filtered)
		small.AddScaled(raw, -1, filtered)
		n.weigh(known, raw)
		size := errorConstant * n.measure(raw, small.Dot(filtered, known))
		if round > 0 {
			// That damping may pass this substep, but is no reason for a longer one.
			size = max(size, steadyError)
		}
		if size <= 1 || round >= later {
			return size
		}
		copy(raw, filtered)
	}
}
