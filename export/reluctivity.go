package export

import (
	"fmt"
	"strings"

	"fluxport/internal/bh"
	"fluxport/model"
)

// The formulas here use only min, max, sqrt and exp, which every SPICE and
// Modelica spell alike, and which raise no events.

// tinyFlux, in T, keeps |b| and its derivative finite at zero.
const tinyFlux = 1e-6

// brauerReluctivity returns (ν − Floor)/fieldUnit as a formula in the given one for |b|².
func brauerReluctivity(material model.Material, squared string) (string, error) {
	k := material.Brauer
	curve, err := bh.NewBrauer(k[0], k[1], k[2])
	if err != nil {
		return "", fmt.Errorf("material %q: %w", material.Name, err)
	}
	knee, _ := curve.Knee()
	// Past the knee H = ν(knee)·knee + ν0 (B − knee), so ν = ν0 + (ν(knee) − ν0)·knee/B.
	limit := number(max(knee*knee, tinyFlux*tinyFlux))
	share := fmt.Sprintf("sqrt(%s/max(%s,%s))", limit, squared, limit)
	return fmt.Sprintf("((%s*exp(%s*min(%s,%s))%s)*%s%s*(1-%s))", number(k[0]/fieldUnit), number(k[1]), squared, limit,
		signed((k[2]-material.Floor)/fieldUnit), share, signed((bh.Nu0-material.Floor)/fieldUnit), share), nil
}

// tableField returns terms whose sum is (H − Floor·B)/fieldUnit, in the given formula
// for B > 0. Each is one piece of the curve, held constant outside its interval.
func tableField(material model.Material, b string) []string {
	var terms []string
	last := len(material.B) - 1
	for k := range last {
		width := material.B[k+1] - material.B[k]
		left, right, mean := material.Slope[k], material.Slope[k+1], (material.H[k+1]-material.H[k])/width
		t := fmt.Sprintf("min(max(%s-%s,0),%s)", b, number(material.B[k]), number(width))
		// H − H[k] = t (s₀ + t ((3m − 2s₀ − s₁)/w + t (s₀ + s₁ − 2m)/w²))
		terms = append(terms, fmt.Sprintf("%s*(%s+%s*(%s%s*%s))", t, number((left-material.Floor)/fieldUnit),
			t, number((3*mean-2*left-right)/width/fieldUnit), signed((left+right-2*mean)/(width*width)/fieldUnit), t))
	}
	return append(terms, fmt.Sprintf("%s*max(%s-%s,0)", number((bh.Nu0-material.Floor)/fieldUnit), b, number(material.B[last])))
}

func signed(x float64) string {
	text := number(x)
	if strings.HasPrefix(text, "-") {
		return text
	}
	return "+" + text
}

// perturbation returns the current that a DEIM model adds at one port, given the ports' voltages.
func perturbation(n *model.Nonlinear, voltages []string, port int) string {
	// The jump at v = 0 is rounded off over 1e-4 of the rating, as no solver can follow it.
	rounding := 1e-4 * positiveOr(largest(n.Range.Voltage), 1)
	return fmt.Sprintf("%s*(1-exp(-%s*time))*%s/sqrt(%s+%s)", number(n.Perturbation.Amplitude), number(n.Perturbation.Rate),
		voltages[port], sumOfSquares(voltages), number(rounding*rounding))
}

func sumOfSquares(values []string) string {
	squares := make([]string, len(values))
	for k, value := range values {
		squares[k] = value + "*" + value
	}
	return strings.Join(squares, "+")
}
