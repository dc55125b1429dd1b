package saturating

import (
	"math"
	"testing"
)

// The constants of the paper's Table 1 give its μ1 and μ2.
func TestTableOneOfThePaper(t *testing.T) {
	b := &deimBound{
		leastMass: 0.1969, mostMass: 1, output: 1.591e-3,
		monotone: 1, monotoneIron: 396.2, laplace: 7.7916, laplaceIron: 6.9569, linear: -1.4307e-4,
	}
	if math.Abs(b.mu1()+7.7916) > 1e-9 || math.Abs(b.mu2()/-2755-1) > 1e-3 {
		t.Errorf("μ1 = %g, μ2 = %g", b.mu1(), b.mu2())
	}
}

// For E ε' = −K ε + δ with diagonal E and K, a force δ on the softest state settles at ε = δ/λmin(K).
func TestOnlyTheCorrectedEstimateBoundsALinearSystem(t *testing.T) {
	const soft, stiff, delta = 2.0, 50.0, 0.3
	b := &deimBound{leastMass: 0.1, mostMass: 0.4, monotone: 1, monotoneIron: 1, laplace: stiff, laplaceIron: stiff, linear: -soft}
	published, corrected := b.estimates(1, []float64{delta})
	if published.limit >= delta/soft {
		t.Errorf("the published estimate %g holds after all", published.limit)
	}
	for _, mass := range []float64{b.leastMass, b.mostMass} {
		for time := 1e-4; time < 10; time *= 2 {
			exact, bound := -delta/soft*math.Expm1(-soft/mass*time), -corrected.limit*math.Expm1(-corrected.rate*time)
			if bound < exact {
				t.Errorf("at %g s the error is %g and its corrected bound %g", time, exact, bound)
			}
		}
	}
}
