package branches

import (
	"cmp"
	"context"
	"math"
	goruntime "runtime"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"fluxport/field"
	"fluxport/internal/algebra/dense"
	"fluxport/internal/algebra/kernel"
	"fluxport/internal/algebra/sparse"
	"fluxport/internal/system/parallel"
)

// A force error δF moves the currents by δi = Y σ (σM + J)⁻¹ δF, where σ is the rate at which it changes and
// M = diag(Y, 1). Its slow part is weighed so, and its quick part through δF' = δJ x', which an open port's voltage shows.
// These are the shares of the flux linkages' reach over which the two parts change.
const slowShare, quickShare = 0.03, 0.004

// moment is an instant of a run, as a model that may still be poor sees it.
type moment struct {
	state, force, stateRate, forceRate []float64
	series                             []float64
	// scale is what each port's error counts against: its peak so far.
	scale []float64
}

// sample is the full model's static solution near a moment.
type sample struct {
	potential, state, force, stateRate []float64
	stiffness                          *mat.Dense // J = dF/dx
	// slow and quick turn δF and δJ x' into the currents' relative errors.
	slow, quick *mat.Dense
	// stiffening is that of [datum], once it is known.
	stiffening *mat.Dense
}

// sampler makes static solves on all cores.
type sampler struct {
	*Device
	// sources has a row for each port and each eddy current pattern.
	sources *mat.Dense
	idle    chan *field.Statics
	rest    *mat.Dense // J at rest
	// linear holds the field of each state at rest.
	linear  *mat.Dense
	samples []*sample
	// earlier holds those that had other patterns, which still serve as guesses.
	earlier []*sample
	// twins counts the samples that repeat another with other weights.
	twins int
}

func newSampler(d *Device, patterns [][]float64) (*sampler, error) {
	s := &sampler{Device: d, sources: dense.FromRows(d.System.Unknowns(), slices.Concat(d.windings(), patterns)),
		idle: make(chan *field.Statics, goruntime.GOMAXPROCS(0))}
	statics, err := d.System.Statics(sparse.Range(d.ports())...)
	if err != nil {
		return nil, err
	}
	s.idle <- statics
	solve, err := statics.Tangent(make([]float64, d.System.Unknowns()), 0)
	if err != nil {
		s.close()
		return nil, err
	}
	responses := mat.DenseCopyOf(s.sources)
	solve(responses.RawMatrix().Data)
	if s.rest, err = inverseDefinite(dense.Symmetric(dense.Mul(s.sources, responses.T()))); err != nil {
		s.close()
		return nil, UnfitError("the flux linkages of the ports and the eddy currents are not independent")
	}
	s.linear = dense.Mul(s.rest, responses)
	return s, nil
}

func (s *sampler) close() {
	for len(s.idle) > 0 {
		(<-s.idle).Close()
	}
}

func (s *sampler) order() int {
	if s.sources == nil {
		return 0
	}
	return s.sources.RawMatrix().Rows
}

// add solves near each moment. Guesses come from earlier calls alone, so the cores' number changes nothing.
func (s *sampler) add(ctx context.Context, moments []moment) ([]*sample, error) {
	added := make([]*sample, len(moments))
	group, ctx := parallel.NewGroup(ctx, cap(s.idle))
	for k, m := range moments {
		group.Go(func() (err error) {
			var statics *field.Statics
			select {
			case statics = <-s.idle:
			default:
				if statics, err = s.System.Statics(sparse.Range(s.ports())...); err != nil {
					return err
				}
			}
			defer func() { s.idle <- statics }()
			if err = ctx.Err(); err == nil {
				added[k], err = s.solve(statics, m)
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	s.samples = append(s.samples, added...)
	return added, nil
}

// speed is the share of their reach that the flux linkages cover in a second.
func (s *sampler) speed(rate []float64) float64 {
	speed := 1e-2 * s.Low
	for port, reach := range s.Saturation {
		speed = max(speed, math.Abs(rate[port])/min(reach, s.Reach[port]))
	}
	return speed
}

// lag returns Λ = (σM)⁻¹, for the σ at which the flux linkages cover the share of their reach.
func (s *sampler) lag(m moment, share float64) (lag *mat.Dense, seconds float64) {
	resistance := dense.Identity(s.order())
	dense.Place(resistance, 0, 0, s.System.R)
	for k, ohms := range m.series {
		resistance.Set(k, k, resistance.At(k, k)+ohms)
	}
	seconds = share / s.speed(m.stateRate)
	return dense.Scaled(seconds, resistance), seconds
}

// solve lets the circuit settle the model's error, as in an implicit step: σM (x − x̃) + F(x) = F̃.
// An open port then keeps its current, and a driven one its flux. The eddy currents are taken as they are.
func (s *sampler) solve(statics *field.Statics, m moment) (*sample, error) {
	const stepShare = 0.2
	lag, _ := s.lag(m, stepShare)
	ports, load := s.ports(), make([]float64, s.System.Unknowns())
	lag = dense.Part(lag, 0, ports, 0, ports)
	flux := dense.MulVec(lag, m.force)
	floats.Add(flux, m.state[:ports])
	for k := ports; k < s.order(); k++ {
		kernel.Axpy(m.force[k], s.sources.RawRowView(k), load)
	}
	potential, currents, solve, err := statics.Balance(s.guess(m), load, flux, lag)
	if err != nil {
		return nil, err
	}
	responses := mat.DenseCopyOf(s.sources)
	solve(responses.RawMatrix().Data)
	result := &sample{potential: potential, state: dense.MulVec(s.sources, potential), force: slices.Concat(currents, m.force[ports:])}
	return result, s.weigh(result, m, mat.DenseCopyOf(dense.Symmetric(dense.Mul(s.sources, responses.T()))))
}

// weigh completes a sample that has its state and force.
func (s *sampler) weigh(result *sample, m moment, inductance *mat.Dense) (err error) {
	slowLag, _ := s.lag(m, slowShare)
	quickLag, seconds := s.lag(m, quickShare)
	// With L = J⁻¹, σM (σM + J)⁻¹ = (Λ + L)⁻¹ L.
	slow, slowErr := inverseDefinite(dense.Sum(slowLag, 1, inductance))
	quick, quickErr := inverseDefinite(dense.Sum(quickLag, 1, inductance))
	if result.stiffness, err = inverseDefinite(inductance); cmp.Or(err, slowErr, quickErr) != nil {
		return UnfitError("the flux linkages of the ports and the eddy currents are not independent in saturation")
	}
	drive := dense.MulVec(quickLag, m.forceRate)
	floats.Add(drive, m.stateRate)
	result.stateRate = dense.MulVec(inductance, dense.MulVec(quick, drive))
	result.slow = dense.Mul(dense.Part(slow, 0, s.ports(), 0, s.order()), inductance)
	result.quick = dense.Scaled(seconds, dense.Mul(dense.Part(quick, 0, s.ports(), 0, s.order()), inductance))
	for k, scale := range m.scale {
		scale = max(scale, math.Abs(result.force[k]))
		// A port that settles even within the quick time, as an open one does, shows little but the quick part.
		floats.Scale(min(max(3*result.quick.At(k, k)/seconds, 0.15), 1)/scale, result.slow.RawRowView(k))
		floats.Scale(1/scale, result.quick.RawRowView(k))
	}
	return nil
}

// guess returns the field of the nearest sample, or of its negative.
func (s *sampler) guess(m moment) []float64 {
	// (x − x̃)ᵀ(F − F̃) is the squared distance in the secant's energy norm. The ports' part of it tells how the iron stands.
	state, force := m.state[:s.ports()], m.force[:s.ports()]
	guess, least := make([]float64, s.System.Unknowns()), kernel.Dot(state, force)
	var nearest *sample
	var sign float64
	for _, other := range slices.Concat(s.samples, s.earlier) {
		common := kernel.Dot(state, force) + kernel.Dot(other.state[:s.ports()], other.force)
		cross := kernel.Dot(state, other.force) + kernel.Dot(force, other.state)
		if distance := math.Abs(common - math.Abs(cross)); distance < least {
			least, nearest, sign = distance, other, math.Copysign(1, cross)
		}
	}
	if nearest != nil {
		floats.ScaleTo(guess, sign, nearest.potential)
	}
	return guess
}

// magnetize takes one port, with the others open, from rest into saturation. It halves
// the steps in which the inductance changes by more than a factor, or the current by its square, and returns the samples in their order.
func (s *sampler) magnetize(ctx context.Context, port int, factor float64) ([]*sample, error) {
	const firstSteps, halvings = 6, 7
	inductance, err := inverseDefinite(s.rest)
	if err != nil {
		return nil, err
	}
	unit := floats.ScaleTo(make([]float64, s.order()), 1/inductance.At(port, port), inductance.RawRowView(port))
	series := s.Terminations(port)[0]
	at := func(flux float64) moment {
		m := moment{
			state: floats.ScaleTo(make([]float64, s.order()), flux, unit), stateRate: floats.ScaleTo(make([]float64, s.order()), s.Voltage[port], unit),
			series: series,
		}
		m.force, m.forceRate = dense.MulVec(s.rest, m.state), dense.MulVec(s.rest, m.stateRate)
		for k, ohms := range series {
			m.scale = append(m.scale, math.Abs(m.stateRate[k])/ohms)
		}
		m.scale[port] = flux / inductance.At(port, port) / 100
		m.scale = s.Scales(m.scale, s.Voltage[port], series)
		return m
	}
	type step struct {
		flux   float64
		sample *sample
	}
	stiffness := func(p step) float64 {
		if p.sample == nil {
			return 1 / inductance.At(port, port)
		}
		l, _ := inverseDefinite(p.sample.stiffness) // it was the inverse of one
		return 1 / l.At(port, port)
	}
	steps, wanted := []step{{}}, floats.Span(make([]float64, firstSteps+1), 0, s.Reach[port])[1:]
	for range halvings {
		moments := make([]moment, len(wanted))
		for k, flux := range wanted {
			moments[k] = at(flux)
		}
		added, err := s.add(ctx, moments)
		if err != nil {
			return nil, err
		}
		for k, flux := range wanted {
			steps = append(steps, step{flux, added[k]})
		}
		slices.SortFunc(steps, func(a, b step) int { return cmp.Compare(a.flux, b.flux) })
		wanted = nil
		for k := 1; k < len(steps); k++ {
			if math.Abs(math.Log(stiffness(steps[k])/stiffness(steps[k-1]))) > math.Log(factor) ||
				k > 1 && steps[k].sample.force[port] > factor*factor*steps[k-1].sample.force[port] {
				wanted = append(wanted, (steps[k].flux+steps[k-1].flux)/2)
			}
		}
	}
	var ordered []*sample
	for _, p := range steps[1:] {
		ordered = append(ordered, p.sample)
	}
	return ordered, nil
}
