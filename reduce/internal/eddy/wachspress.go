package eddy

import "math"

// wachspressShifts returns the fewest shifts that shrink the Lyapunov residual
// by the given factor for a spectrum in [low, high], and are the best of their number:
//
//	pⱼ = high·dn((2j − 1) K/(2J), k),   k² = 1 − (low/high)²   (Wachspress 1963).
func wachspressShifts(low, high, factor float64) []float64 {
	ratio := min(low/high, 0.5)
	low = ratio * high
	quarterPeriod, dn := ellipticFunctions(ratio)
	complement, _ := ellipticFunctions(math.Sqrt(1 - ratio*ratio))
	count := int(math.Ceil(quarterPeriod / (2 * math.Pi * complement) * math.Log(4/factor)))
	shifts := make([]float64, count)
	// dn loses digits towards K, where the symmetry pⱼ p₍J+1−j₎ = low·high does not.
	for j := range (count + 1) / 2 {
		shifts[j] = high * dn(float64(2*j+1)*quarterPeriod/float64(2*count))
		shifts[count-1-j] = low * high / shifts[j]
	}
	return shifts
}

// ellipticFunctions returns the complete integral K and Jacobi's dn for the
// complementary modulus k′, by the arithmetic-geometric mean.
func ellipticFunctions(complement float64) (quarterPeriod float64, dn func(u float64) float64) {
	var ratios []float64 // cₙ/aₙ
	a, b := 1.0, complement
	for len(ratios) == 0 || a-b > 1e-15*a {
		ratios = append(ratios, (a-b)/(a+b))
		a, b = (a+b)/2, math.Sqrt(a*b)
	}
	return math.Pi / (2 * a), func(u float64) float64 {
		angle := math.Ldexp(a*u, len(ratios))
		for n := len(ratios) - 1; n >= 0; n-- {
			angle = (angle + math.Asin(ratios[n]*math.Sin(angle))) / 2
		}
		// dn² = 1 − k² sn², written without the cancellation.
		return math.Hypot(math.Cos(angle), complement*math.Sin(angle))
	}
}
