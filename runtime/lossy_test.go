package runtime_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"fluxport/internal/testkit/testmodel"
	"fluxport/model"
	"fluxport/runtime"
)

var lossyCores = map[string]testmodel.Core{
	"branches": {Ports: 2, Damped: 1, Algebraic: 2, Branches: 3, Losses: 12},
	"points":   {Ports: 2, Algebraic: 1, Points: 3, Solid: true, Losses: 6},
}

func TestCoreLossFollowsAnIndependentIntegrator(t *testing.T) {
	for name, core := range lossyCores {
		for _, run := range []struct {
			name        string
			wave        waveform
			load, h     float64
			steps, fine int
		}{
			{"inrush", sinusoid(0), 100, 1e-4, 200, 20},
			{"no load", sinusoid(math.Pi / 2), 1e9, 2e-4, 90, 80},
			{"no load in long steps", sinusoid(math.Pi / 2), 1e9, 3e-3, 8, 600},
			{"pwm", pwm, 100, 5e-6, 100, 30},
			{"pwm without load", pwm, 1e9, 5e-6, 60, 60},
		} {
			t.Run(name+"/"+run.name, func(t *testing.T) {
				m, ohms := testmodel.Saturating(1, core), []float64{0, run.load}
				s, reference := start(t, m, ohms...), newBackward(t, m, ohms)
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
				near(t, "the relative error of the first current", worst[0]/peak[0], 0, 3e-4)
				// An open port's voltage jumps by about a thousandth where a stop slips, and a step that ends just then may miss that.
				near(t, "that of the second", worst[1]/peak[1], 0, map[bool]float64{false: 3e-4, true: 1e-3}[run.load == 1e9])
			})
		}
	}
}

func hasLosses(s *runtime.Simulator) bool {
	return s.Model().Nonlinear != nil && s.Model().Nonlinear.HasLosses()
}

func TestCurrentStatesFollowTheLossyForce(t *testing.T) {
	for name, core := range lossyCores {
		const h = 1e-11
		s := start(t, testmodel.Saturating(1, core), 0, 50)
		must(t, s.StepTo(4e-3, []float64{500, -20}))
		n := runtime.ContinuousStateCount(s.Model())
		x, rates, ends := make([]float64, n), make([]float64, n), [2][]float64{make([]float64, n), make([]float64, n)}
		s.ContinuousStates(x)
		floats.AddScaled(x, 1e-3, testmodel.Normal(testmodel.Source(1), 1, n, 1).Data)
		must(t, s.SetContinuousStates(x[:n-2]))
		s.Derivatives(rates)
		for k, time := range []float64{-h, h} {
			must(t, s.SetContinuousStates(floats.AddScaledTo(ends[k], x, time, rates)[:n-2]))
			s.ContinuousStates(ends[k])
		}
		for i := n - 2; i < n; i++ {
			near(t, "the rate of a current with "+name, rates[i], (ends[1][i]-ends[0][i])/(2*h), 1e-5*math.Abs(rates[i]))
		}
	}
}

// forRandomLosses runs a test on seeded models with core loss.
func forRandomLosses(t *testing.T, count uint64, test func(t *testing.T, s *runtime.Simulator, random *rand.Rand)) {
	for seed := range count {
		m, random := testmodel.RandomLossy(seed)
		t.Run(fmt.Sprint(seed), func(t *testing.T) { test(t, start(t, m), random) })
	}
}

func TestCoreLossNeverGivesOutEnergy(t *testing.T) {
	forRandomLosses(t, 40, requirePassiveWithLittleWork)
}

func TestCoreLossStaysBoundedAtAFixedCost(t *testing.T) {
	forRandomLosses(t, 150, func(t *testing.T, s *runtime.Simulator, random *rand.Rand) {
		testmodel.RequireBounded(t, s.Model(), s, random)
	})
}

func TestEnergyTakenInIsStoredOrLost(t *testing.T) {
	forRandomLosses(t, 16, func(t *testing.T, s *runtime.Simulator, random *rand.Rand) {
		testmodel.RequireBalance(t, s.Model(), s, random)
	})
}

func TestMinorLoopsClose(t *testing.T) {
	for seed := range uint64(8) {
		m := testmodel.Hysteretic(seed)
		testmodel.RequireClosedLoops(t, start(t, m), testmodel.Source(seed))
	}
}

func TestInrushFollowsFromTheRemanence(t *testing.T) {
	for seed := range uint64(4) {
		m := testmodel.Hysteretic(seed)
		testmodel.RequireInrush(t, m, start(t, m), start(t, m))
	}
}

// With one stop beside a straight curve, f = k s + w e, the most that remains is w r / k.
func TestRemanenceHasItsClosedForm(t *testing.T) {
	m := testmodel.Saturating(1, testmodel.Core{Ports: 1, Branches: 1})
	n := m.Nonlinear
	n.Stiffness.Data[0], n.Branches[0].Flux[0] = 0.5, 1
	n.Branches[0].Current = model.Curve{At: model.Vector{0}, Value: model.Vector{0}, Slope: model.Vector{1.5}}
	n.Branches[0].Losses = &model.Losses{Cells: []model.Cell{{Weight: 6, Friction: 0.1, Order: 1}}}
	s := start(t, m)
	must(t, s.SetRemanentFlux(0, -0.2))
	must(t, s.Step(100))
	near(t, "the flux", s.Flux(0), -0.2, 1e-7)
	near(t, "the current", s.Output(0), 0, 1e-12)
	near(t, "the energy", s.Energy(), 2*0.2*0.2/2+0.4*0.4/6/2, 1e-7)
	if err := s.SetRemanentFlux(0, 0.31); err == nil || !strings.Contains(err.Error(), "keeps at most 0.3 Wb") {
		t.Error(err)
	}
	near(t, "the flux after a refusal", s.Flux(0), s.RemanentFlux(0), 1e-7)
	must(t, s.SetRemanentFlux(0, 0))
	near(t, "the energy of a demagnetized core", s.Energy(), 0, 0)
}

func TestRemanenceIsRefusedWithItsCause(t *testing.T) {
	s := start(t, testmodel.Saturating(1, lossyCores["points"]))
	must(t, s.SetRemanentFlux(1, 0.01))
	must(t, s.SetRemanentFlux(0, 0))
	near(t, "the flux", s.Flux(1), 0.01, 1e-8)
	for want, err := range map[string]error{
		"has one already": s.SetRemanentFlux(0, 0.01), "finite": s.SetRemanentFlux(1, math.NaN()), "at most": s.SetRemanentFlux(1, 5),
		"no winding": s.SetRemanentFlux(2, 1), "no hysteresis": start(t, testmodel.Field(1, 2, 1)).SetRemanentFlux(0, 1),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want %q, got %v", want, err)
		}
	}
}

// A fixed step does not resolve the collapse of the flux, and must still leave the cells on the right side.
func TestOpeningAWindingLeavesTheSameRemanenceAtAFixedCost(t *testing.T) {
	var left [2]float64
	for substeps := range left {
		s := start(t, testmodel.Hysteretic(1), 0, 1e9)
		s.SetInput(0, 30)
		must(t, s.Step(0.1))
		must(t, s.SetFixedCost(substeps, runtime.DefaultIterations))
		must(t, s.SetSeriesResistance(0, 1e9))
		s.SetInput(0, 0)
		for range 20 {
			must(t, s.Step(1e-4))
		}
		left[substeps] = s.Flux(0)
	}
	near(t, "the remanent flux", left[1], left[0], 0.01*left[0])
}
