package export

import (
	"fmt"
	"slices"
	"strings"

	"fluxport/model"
)

// terms returns the products of the gains that are not zero with the variables.
func terms(gains []float64, variables []string) []string {
	var products []string
	for k, gain := range gains {
		if gain != 0 {
			products = append(products, signed(gain)+"*"+variables[k])
		}
	}
	return products
}

// total adds lists of signed terms. A long sum is grouped, which keeps a compiler's recursion shallow.
func total(lists ...[]string) string {
	const perLine = 4
	var lines []string
	for some := range slices.Chunk(slices.Concat(lists...), perLine) {
		lines = append(lines, strings.TrimPrefix(strings.Join(some, " "), "+"))
	}
	switch len(lines) {
	case 0:
		return "0"
	case 1:
		return lines[0]
	}
	return "(" + strings.Join(lines, ")\n    + (") + ")"
}

func (o modelicaWriter) linear() {
	l, x := scaleLinear(o.model), series("x[%d]", o.model.Order())
	o.declareField()
	if len(x) > 0 {
		o.line("protected\n  Real x[%d](each start = 0, each fixed = true) \"States, scaled to the size of the inputs\";", len(x))
	}
	inputs, outputs := o.equations()
	for k, rate := range l.rate {
		o.line("  der(%s) = %s*(%s);", x[k], number(rate), total(terms(l.A.Row(k), x), terms(l.B.Row(k), inputs)))
	}
	for k, output := range outputs {
		var charging []string
		if l.Capacitance != nil {
			charging = terms(l.Capacitance.Row(k), series("der(v[%d])", len(inputs)))
		}
		o.line("  %s = %s;", output, total(terms(l.C.Row(k), x), terms(l.D.Row(k), inputs), charging))
	}
	o.defineField(x, l.unit)
}

func (o modelicaWriter) nonlinear() error {
	n, scaled, ports := o.model.Nonlinear, scaleNonlinear(o.model), len(o.model.Ports)
	// States and algebraic modes are separate arrays, as only the first have initial values.
	dynamic := ports + len(slices.DeleteFunc(slices.Clone(n.Damping), func(d float64) bool { return d == 0 }))
	x := append(series("x[%d]", dynamic), series("y[%d]", len(scaled.unit)-dynamic)...)
	e, h := series("e[%d]", ports), series("h[%d]", n.Curl.Rows)
	o.declareField()
	o.line("protected")
	o.declare("x", dynamic, "each start = 0, each fixed = true", "Flux linkages and damped modes, 1 at the edge of the trained range")
	o.declare("y", len(x)-dynamic, "each start = 0", "Undamped modes")
	o.declare("e", ports, `each unit = "V"`, "Induced voltages")
	o.declare("b", len(h), "each start = 0", "Flux density in T at the sample points")
	o.declare("m", len(n.Weights), "each start = "+number(tinyFlux), "Its size")
	o.declare("nu", len(n.Weights), "each start = 0", "Saturating part of the reluctivity in km/H")
	o.declare("h", len(h), "each start = 0", "Saturating part of the field in kA/m")
	v, i := o.equations()
	force := func(k int) []string {
		return append(terms(scaled.stiffness.Row(k), x), terms(scaled.force.Row(k), h)...)
	}
	currents := slices.Clone(i)
	if n.Perturbation != nil { // it is added to the output only
		for p := range currents {
			currents[p] = fmt.Sprintf("(%s - %s)", i[p], perturbation(n, v, p))
		}
	}
	for p := range ports {
		o.line("  %s = %s - (%s);", e[p], v[p], total(terms(o.model.Field.Resistance.Row(p), currents)))
		o.line("  der(%s) = %s/%s;", x[p], e[p], number(scaled.unit[p]))
		o.line("  %s = %s;", currents[p], total(terms(n.Conductance.Row(p), e), force(p)))
	}
	for k := ports; k < len(x); k++ {
		if k < dynamic {
			o.line("  der(%s) = -(%s)/%s;", x[k], total(force(k)), number(scaled.inertia[k]))
		} else {
			o.line("  0 = %s;", total(force(k)))
		}
	}
	o.defineField(x, scaled.unit)
	return o.ironPoints(scaled.curl, x)
}

func (o modelicaWriter) declare(name string, size int, attributes, meaning string) {
	if size > 0 {
		o.line("  Real %s[%d](%s) %s;", name, size, attributes, quoted(meaning))
	}
}

func (o modelicaWriter) ironPoints(curl model.Matrix, x []string) error {
	n := o.model.Nonlinear
	laws, err := lawsOf(n.Materials)
	if err != nil {
		return err
	}
	b := series("b[%d]", curl.Rows)
	for point, material := range n.PointMaterials {
		first, size := point*n.Components, fmt.Sprintf("m[%d]", point+1)
		o.line("  %s = %s;", size, sizeOf(b[first:first+n.Components]))
		o.line("  nu[%d] = (%s)/%s;", point+1, strings.Join(laws[material](size), "\n    + "), size)
		for row := first; row < first+n.Components; row++ {
			o.line("  %s = %s;", b[row], total(terms(curl.Row(row), x)))
			o.line("  h[%d] = nu[%d]*%s;", row+1, point+1, b[row])
		}
	}
	return nil
}

func (o modelicaWriter) declareField() {
	f := o.model.Field
	if f == nil {
		return
	}
	o.declare("flux", f.Flux.Rows, `each unit = "Wb"`, "Flux linkages")
	for k, probe := range f.Probes {
		o.declare(node("probe", k), 3, `each unit = "T"`, "Flux density at "+probe.Name)
	}
}

func (o modelicaWriter) defineField(x []string, unit []float64) {
	f := o.model.Field
	if f == nil {
		return
	}
	define := func(name string, gain model.Matrix) {
		for k := range gain.Rows {
			row := slices.Clone(gain.Row(k))
			for j := range row {
				row[j] *= unit[j]
			}
			o.line("  %s[%d] = %s;", name, k+1, total(terms(row, x)))
		}
	}
	define("flux", f.Flux)
	for k, probe := range f.Probes {
		define(node("probe", k), probe.Gain)
	}
}
