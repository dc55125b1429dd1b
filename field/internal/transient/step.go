package transient

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fluxport/internal/algebra/dense"
)

// stepper takes single steps and judges their error.
type stepper struct {
	*newton
	accuracy float64
	// state and rate hold each stage's unknowns and a'; the first stage is the start of the step.
	state           [stages]unknowns
	rate            [stages][]float64
	cells, cellRate [stages][]vector
	// jump is what the voltages have jumped by since rate[0] was found. The
	// stages need only M a' + X R⁻¹Xᵀa' at the start, and it changes by X R⁻¹ jump.
	jump []float64
	// earlier and earlierCurrent are of the last step, earlierBy seconds before its end.
	earlier, earlierCurrent []float64
	earlierBy               float64
	// accepted is the last stage of the last step, without its base.
	accepted stage
	// limiting is the port with the largest error in the last attempt, or noPort if that did not converge.
	limiting int

	peakCurrent, peakFlux, peakVoltage []float64
	past, defect                       []float64
}

func newStepper(n *newton, accuracy float64, peakVoltage []float64) *stepper {
	long, short := vectors(3, n.K.Rows), vectors(4, len(n.X))
	s := &stepper{
		newton: n, accuracy: accuracy, earlier: long[0], past: long[1], defect: long[2],
		jump: short[0], earlierCurrent: short[3], peakCurrent: short[1], peakFlux: short[2], peakVoltage: peakVoltage,
	}
	for j := range stages {
		s.state[j], s.rate[j] = n.newUnknowns(), make([]float64, n.K.Rows)
		s.cells[j], s.cellRate[j] = make([]vector, n.cellCount), make([]vector, n.cellCount)
	}
	return s
}

// guessPeaks gives the errors a scale before there is a history, from the
// response at rest to a pulse of the input's strength.
func (s *stepper) guessPeaks(voltage []float64, duration float64) error {
	if err := s.prepare(stage{shift: 1 / duration, base: s.past, voltage: voltage}); err != nil {
		return err
	}
	const caution = 0.2
	u := s.newUnknowns()
	s.drive(u, floats.ScaleTo(make([]float64, len(voltage)), caution, voltage))
	dense.RaisePeaks(s.peakCurrent, u.current)
	dense.RaisePeaks(s.peakFlux, s.Flux(u.field))
	s.peakWork = quadratic(s.K, u.field)
	return nil
}

// startFrom replaces the state of rest by a remanent one.
func (s *stepper) startFrom(ctx context.Context, remanence Remanence) error {
	if err := s.magnetize(ctx, s.state[0], remanence); err != nil {
		return err
	}
	copy(s.cells[0], s.pastCells)
	dense.RaisePeaks(s.peakFlux, s.Flux(s.state[0].field))
	// The currents are now differences of forces of this size.
	k := remanence.Port
	s.peakCurrent[k] = max(s.peakCurrent[k], 0.01*math.Abs(s.work/remanence.Flux))
	s.iterations = 0
	return nil
}

// stateAt returns a stage of the last attempt.
func (s *stepper) stateAt(j int) State {
	return State{Field: s.state[j].field, Rate: s.rate[j], Current: s.state[j].current, Cells: s.cells[j]}
}

// attempt solves the stages of a step of length h, given their voltages.
func (s *stepper) attempt(h float64, voltage [][]float64) error {
	s.slack = s.currentScales(s.state[0])
	// The later stages magnify what Newton's method leaves in an open port's current.
	floats.Scale(0.02*s.accuracy, s.slack)
	clear(s.noise)
	for j := 1; j < stages; j++ {
		// aⱼ = a₀ + h Σₗ Aⱼₗ a'ₗ = past + γh a'ⱼ
		copy(s.past, s.state[0].field)
		for l := range j {
			floats.AddScaled(s.past, h*tableau[j][l], s.rate[l])
		}
		floats.AddScaled(voltage[j], echo[j], s.jump)
		s.predict(j, h)
		s.gatherCells(j, h)
		if err := s.solve(stage{shift: 1 / (gamma * h), base: s.past, voltage: voltage[j]}, s.state[j]); err != nil {
			return err
		}
		floats.Scale(s.shift, floats.SubTo(s.rate[j], s.state[j].field, s.past))
		s.finishCells(j)
	}
	return nil
}

// predict guesses a stage from the polynomial through the nearest known fields. The rates are of no use for it:
// where nothing conducts, they hold the last stage's error over its step, which no shorter step would lessen.
func (s *stepper) predict(j int, h float64) {
	var times []float64
	var fields [][]float64
	for l := range j {
		times, fields = append(times, nodes[l]), append(fields, s.state[l].field)
	}
	if j < stages-1 && h < 10*s.earlierBy {
		times, fields = append(times, -s.earlierBy/h), append(fields, s.earlier)
	}
	interpolate(s.state[j].field, times, fields, nodes[j])
	copy(s.state[j].current, s.state[j-1].current)
}

// misfit returns the last attempt's error in the ports' currents and fluxes,
// over what is allowed. The embedded estimate passes through the stage's
// matrix, so that stiff components do not count (Hosea and Shampine 1996). The
// equations are symmetric, so the ports see every mode that they excite.
//
// With unseen set, another step comes before the next output and damps what is left of a jump.
func (s *stepper) misfit(h float64, unseen bool) float64 {
	clear(s.defect)
	echoed := 0.0
	for j, b := range tableau[stages-1] {
		floats.AddScaled(s.defect, h*(b-embedded[j]), s.rate[j])
		echoed += h * (b - embedded[j]) * echo[j]
	}
	// δa = A⁻¹(sM defect + X δi),   s Xᵀ(δa − defect) + R δi = 0
	voltage, flux := s.Flux(s.defect), make([]float64, len(s.X))
	floats.AddScaled(voltage, -echoed, s.jump)
	s.M.MulVecTrans(s.scratch, s.defect)
	floats.Scale(s.factor.shift, s.scratch)
	s.addLossDefect(s.scratch, s.defect, h)
	for k := range flux {
		flux[k] = floats.Dot(s.factor.response[k], s.scratch)
		voltage[k] = s.shift * (voltage[k] - flux[k])
	}
	current := s.drawn(voltage)
	for k := range flux {
		linked := floats.Dot(s.factor.inductance.RawRowView(k), current)
		flux[k], voltage[k] = flux[k]+linked, s.shift*linked
	}
	if unseen {
		current = s.drawn(voltage)
	}
	scales := s.errorScales()
	s.limiting = worstPort(current, scales)
	// The estimate is about an eighth of the error that builds up.
	return 8 * max(relative(current, scales), relative(flux, s.fluxScales(s.state[stages-1]))) / s.accuracy
}

// roughness returns how far the currents of the stage that interpolation leaves out are from their
// interpolant, over the accuracy. It also shows sharp turns of a stiff current, which misfit misses.
func (s *stepper) roughness() float64 { return s.offInterpolant(s.state[1].current, nodes[1]) }

// earlyRoughness is the same for the first part of a step of length h, which no stage sees. It looks back at the last step.
func (s *stepper) earlyRoughness(h float64) float64 {
	// The interpolant's error goes with this product, which is 0.03 at the stage of roughness.
	const atStage = 0.03
	x := -s.earlierBy / h
	return s.offInterpolant(s.earlierCurrent, x) * min(atStage/math.Abs(x*(x-nodes[2])*(x-1)), 1)
}

func (s *stepper) offInterpolant(known []float64, fraction float64) float64 {
	current := make([]float64, len(s.X))
	interpolateSteadily(current, [][]float64{s.state[0].current, nil, s.state[2].current, s.state[3].current}, fraction)
	floats.Sub(current, known)
	return relative(current, s.errorScales()) / s.accuracy
}

// errorScales returns what the errors of the last attempt's currents are measured against. An open port's
// current is a difference of fluxes over the step; counted as an error, its rounding would keep a short step short.
func (s *stepper) errorScales() []float64 {
	const rounding, margin = 1e-13, 50
	scales := s.currentScales(s.state[stages-1])
	voltage := make([]float64, len(scales))
	for k := range scales {
		clear(voltage)
		voltage[k] = rounding * s.shift * s.peakFlux[k]
		scales[k] = max(scales[k], max(s.drawn(voltage)[k], margin*s.noise[k])/s.accuracy)
	}
	return scales
}

// scaleFloor raises the scale of a port that carries nothing but rounding.
const scaleFloor = 1e-4

// currentScales returns the peaks up to a state.
func (s *stepper) currentScales(u unknowns) []float64 {
	scales := slices.Clone(s.peakCurrent)
	dense.RaisePeaks(scales, u.current)
	largest := floats.Max(scales)
	for k := range scales {
		scales[k] = max(scales[k], scaleFloor*min(largest, floats.Max(s.peakVoltage)/s.resistance.At(k, k)))
	}
	return scales
}

func (s *stepper) fluxScales(u unknowns) []float64 {
	scales := slices.Clone(s.peakFlux)
	dense.RaisePeaks(scales, s.Flux(u.field))
	largest := floats.Max(scales)
	for k := range scales {
		scales[k] = max(scales[k], scaleFloor*largest)
	}
	return scales
}

func relative(errors, scales []float64) (worst float64) {
	for k, e := range errors {
		if e != 0 {
			worst = max(worst, math.Abs(e)/scales[k])
		}
	}
	return worst
}

func worstPort(errors, scales []float64) (worst int) {
	for k := range errors {
		if math.Abs(errors[k])*scales[worst] > math.Abs(errors[worst])*scales[k] {
			worst = k
		}
	}
	return worst
}

// accept makes the end of the last attempt the start of the next.
func (s *stepper) accept(h float64) {
	const last = stages - 1
	s.earlier, s.state[2].field, s.earlierBy = s.state[2].field, s.earlier, (1-nodes[2])*h
	copy(s.earlierCurrent, s.state[2].current)
	s.state[0], s.state[last] = s.state[last], s.state[0]
	s.rate[0], s.rate[last] = s.rate[last], s.rate[0]
	s.cells[0], s.cells[last] = s.cells[last], s.cells[0]
	s.cellRate[0], s.cellRate[last] = s.cellRate[last], s.cellRate[0]
	s.accepted = stage{shift: s.shift, voltage: s.voltage}
	clear(s.jump)
	dense.RaisePeaks(s.peakCurrent, s.state[0].current)
	dense.RaisePeaks(s.peakFlux, s.Flux(s.state[0].field))
	s.peakWork = max(s.peakWork, s.work)
}

// polish solves the last accepted step's end more closely. What Newton's method has
// left there comes back in an open port's current, divided by the next step's length.
func (s *stepper) polish() {
	start, closer := s.state[0], s.state[stages-1]
	copy(closer.field, start.field)
	copy(closer.current, start.current)
	floats.AddScaledTo(s.past, start.field, -1/s.accepted.shift, s.rate[0])
	for k, q := range s.cells[0] {
		s.pastCells[k] = q.Plus(-1/s.accepted.shift, s.cellRate[0][k])
	}
	s.slack = s.currentScales(start)
	floats.Scale(1e-4*s.accuracy, s.slack)
	if s.solve(stage{shift: s.accepted.shift, base: s.past, voltage: s.accepted.voltage}, closer) == nil {
		s.state[0], s.state[stages-1] = closer, start
		floats.Scale(s.shift, floats.SubTo(s.rate[0], closer.field, s.past))
		s.finishCells(0)
	}
}
