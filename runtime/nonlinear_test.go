package runtime_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"fluxport/internal/testkit/testmodel"
	"fluxport/runtime"
)

var cores = map[string]testmodel.Core{
	"laminated": {Ports: 2, Algebraic: 3, Points: 12},
	"solid":     {Ports: 2, Damped: 3, Algebraic: 1, Points: 12, Solid: true, Table: true},
	"branches":  {Ports: 2, Damped: 3, Branches: 3},
	"square":    {Ports: 2, Damped: 3, Branches: 3, Square: true},
	"deim":      {Ports: 2, Damped: 1, Algebraic: 2, Points: 12, Interpolated: true},
}

// waveform gives the first port's voltage and slope in a step from t to t + h.
type waveform func(t, h float64) (value, slope float64)

func sinusoid(phase float64) waveform {
	at := func(t float64) float64 { return testmodel.RatedVoltage * math.Sin(100*math.Pi*t+phase) }
	return func(t, h float64) (float64, float64) { return at(t), (at(t+h) - at(t)) / h }
}

// pwm is a 50 Hz cosine, modulated at 20 kHz.
func pwm(t, h float64) (value, slope float64) {
	_, carrier := math.Modf((t + h/2) * 20e3)
	return math.Copysign(360, 0.9*math.Cos(100*math.Pi*t)-(2*carrier-1)), 0
}

func TestNonlinearStepsFollowAnIndependentIntegrator(t *testing.T) {
	for name, core := range cores {
		for _, run := range []struct {
			name        string
			wave        waveform
			load, h     float64
			steps, fine int
		}{
			{"inrush", sinusoid(0), 100, 1e-4, 200, 5},
			{"inrush in long steps", sinusoid(0), 100, 2e-3, 15, 100},
			{"no load", sinusoid(math.Pi / 2), 1e9, 2e-4, 120, 8},
			{"inrush with an open port", sinusoid(0), 1e9, 5e-5, 300, 4},
			{"short circuit", sinusoid(0), 0, 5e-4, 50, 10},
			{"pwm", pwm, 100, 5e-6, 600, 4},
			{"pwm without load", pwm, 1e9, 5e-6, 400, 12},
		} {
			t.Run(name+"/"+run.name, func(t *testing.T) {
				m, ohms := testmodel.Saturating(1, core), []float64{0, run.load}
				m.Nonlinear.Perturbation = nil
				s, reference := start(t, m, ohms...), newRadau(t, m, ohms)
				var peak, worst [2]float64
				for range run.steps {
					value, slope := run.wave(s.Time(), run.h)
					s.SetInput(0, value)
					s.SetInputSlope(0, slope)
					must(t, s.Step(run.h))
					for k, want := range reference.step(run.h, run.fine, []float64{value, 0}, []float64{slope, 0}) {
						peak[k], worst[k] = max(peak[k], math.Abs(want)), max(worst[k], math.Abs(s.Output(k)-want))
					}
				}
				t.Logf("errors %.1e %.1e of peaks %.3g; %+v", worst[0]/peak[0], worst[1]/peak[1], peak, s.Work())
				for k := range peak {
					near(t, fmt.Sprint("the relative error of current ", k), worst[k]/peak[k], 0, 3e-4)
				}
			})
		}
	}
}

func TestFixedCostIsOfSecondOrder(t *testing.T) {
	m := testmodel.Saturating(2, cores["solid"])
	want := newRadau(t, m, []float64{0, 20}).step(8e-3, 2000, []float64{0, 0}, []float64{4e4, 0})[0]
	errorWith := func(substeps int) float64 {
		s := start(t, m, 0, 20)
		must(t, s.SetTolerance(1e-10))
		must(t, s.SetFixedCost(substeps, 20))
		s.SetInputSlope(0, 4e4)
		must(t, s.Step(8e-3))
		return math.Abs(s.Output(0) - want)
	}
	if order := math.Log2(errorWith(400)/errorWith(1600)) / 2; order < 1.9 {
		t.Errorf("the order is %.2f", order)
	}
}

func TestFixedCostBoundsTheWork(t *testing.T) {
	s := start(t, testmodel.Saturating(3, cores["laminated"]), 0, 100)
	must(t, s.SetFixedCost(2, 3))
	random := testmodel.Source(1)
	for range 300 {
		before := s.Work()
		s.SetInput(0, 3000*random.NormFloat64())
		must(t, s.Step(1e-3))
		if w := s.Work(); w.Substeps-before.Substeps != 2 || w.Evaluations-before.Evaluations > 6 || w.Inversions-before.Inversions > 9 {
			t.Fatalf("from %+v to %+v", before, w)
		}
	}
	if s.Work().Unconverged == 0 {
		t.Error("three iterations should not have been enough for these steps")
	}
}

// forRandomCores runs a test on seeded models of all shapes.
func forRandomCores(t *testing.T, count uint64, test func(t *testing.T, s *runtime.Simulator, random *rand.Rand)) {
	for seed := range count {
		random := testmodel.Source(seed)
		core := testmodel.Core{
			Ports: 1 + random.IntN(3), Points: 1 + random.IntN(40), Damped: random.IntN(2) * random.IntN(6), Algebraic: random.IntN(7),
			Solid: random.IntN(2) == 0, Table: random.IntN(2) == 0, Kinked: random.IntN(2) == 0,
		}
		if seed%3 == 2 {
			core = testmodel.Core{Ports: core.Ports, Damped: core.Damped, Branches: 1 + core.Algebraic}
		}
		if seed%6 == 5 {
			core.Ports, core.Damped, core.Square = 1+random.IntN(5), 4*core.Damped, true
		}
		m := testmodel.Saturating(seed, core)
		t.Run(fmt.Sprint(seed), func(t *testing.T) { test(t, start(t, m), random) })
	}
}

func requirePassiveWithLittleWork(t *testing.T, s *runtime.Simulator, random *rand.Rand) {
	t.Helper()
	testmodel.RequirePassive(t, s.Model(), s, random)
	if w := s.Work(); w.Substeps > 40*1000 {
		t.Errorf("too much work: %+v", w)
	}
}

func TestNeverGivesOutMoreEnergyThanItTookIn(t *testing.T) {
	forRandomCores(t, 150, requirePassiveWithLittleWork)
}

func TestFixedCostStaysBoundedAtAnyStep(t *testing.T) {
	forRandomCores(t, 300, func(t *testing.T, s *runtime.Simulator, random *rand.Rand) {
		testmodel.RequireBounded(t, s.Model(), s, random)
	})
}

func TestOpenPortFollowsJumpsWithoutRinging(t *testing.T) {
	s := start(t, testmodel.Saturating(4, cores["laminated"]), 0, 1e9)
	for step, h := range []float64{1e-6, 1e-6, 1e-3, 1e-9, 1e-9, 2e-3, 1e-9, 1e-9, 1e-4, 1e-8, 1e-9, 1e-3, 1e-9, 1e-9} {
		s.SetInput(0, []float64{325, 200, -325}[step/5])
		before := -1e9 * s.Output(1)
		must(t, s.Step(h))
		// The secondary has half the turns.
		voltage, want := -1e9*s.Output(1), (s.Input(0)-4*s.Output(0))/2
		near(t, fmt.Sprint("the open voltage after step ", step), voltage, want, 0.02*math.Abs(want))
		if h < 1e-7 && step%5 != 0 {
			near(t, fmt.Sprint("the open voltage over the short step ", step), voltage, before, 0.1)
		}
	}
}

// At a microvolt the iron is linear, so the current rises as 1 − exp(−t/τ).
func TestAStepOfAFewTimeConstantsKeepsTheTransient(t *testing.T) {
	const volts = 1e-6
	m := testmodel.Saturating(1, testmodel.Core{Ports: 1, Branches: 1})
	ohms := m.Field.Resistance.At(0, 0)
	tau := imag(1/m.Response(1)[0]) / (2 * math.Pi * ohms)
	for length := 1.0; length < 15; length *= 1.01 {
		s := start(t, m)
		must(t, s.Step(length*tau/15)) // at rest, which lets the substeps grow to a third of the next step
		s.SetInput(0, volts)
		must(t, s.Step(length*tau))
		near(t, fmt.Sprintf("the current after %.3g τ", length), s.Output(0)*ohms/volts, 1-math.Exp(-length), 3e-4)
	}
}

func TestOutputsAfterAJumpAreThoseOfAVanishingStep(t *testing.T) {
	s := start(t, testmodel.Saturating(5, cores["solid"]), 3, 100)
	s.SetInput(0, 300)
	must(t, s.Step(4e-3))
	s.SetInput(0, -300)
	must(t, s.SetSeriesResistance(1, 5000))
	first, second, loss := s.Output(0), s.Output(1), s.EddyLoss()
	must(t, s.Step(1e-13))
	near(t, "the first current", first, s.Output(0), 1e-3)
	near(t, "the second current", second, s.Output(1), 1e-3)
	near(t, "the eddy loss", loss, s.EddyLoss(), 1e-3*loss)
}

func TestPerturbationAddsToTheCurrentsOnly(t *testing.T) {
	perturbed, plain := testmodel.Saturating(6, cores["deim"]), testmodel.Saturating(6, cores["deim"])
	plain.Nonlinear.Perturbation = nil
	a, b := start(t, perturbed), start(t, plain)
	for _, s := range []*runtime.Simulator{a, b} {
		s.SetInput(0, 30)
		s.SetInput(1, -40)
		must(t, s.Step(5e-3))
	}
	near(t, "the perturbation", a.Output(1)-b.Output(1), -0.8*0.01*(1-math.Exp(-1)), 1e-13)
	a.SetInput(0, 0)
	a.SetInput(1, 0)
	b.SetInput(0, 0)
	b.SetInput(1, 0)
	near(t, "the perturbation at zero", a.Output(1), b.Output(1), 0)
}

func TestOutOfRange(t *testing.T) {
	s := start(t, testmodel.Saturating(1, cores["laminated"]), 0, 1e9)
	for _, stage := range []struct {
		volts, seconds float64
		want           bool
	}{{300, 3e-3, false}, {3000, 1e-3, true}, {0, 1, false}} {
		s.SetInput(0, stage.volts)
		must(t, s.Step(stage.seconds))
		if s.OutOfRange() != stage.want {
			t.Errorf("after %+v, at %g Wb", stage, s.Flux(0))
		}
	}
}
