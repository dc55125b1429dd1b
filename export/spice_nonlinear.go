package export

import (
	"fmt"
	"strings"

	"fluxport/model"
)

// nonlinear writes the equations of [scaledNonlinear], with a node for each of its quantities.
func (s *spiceWriter) nonlinear() error {
	n, scaled := s.model.Nonlinear, scaleNonlinear(s.model)
	force := func(through string, k int) {
		s.flows(through, "x", scaled.stiffness.Row(k))
		s.flows(through, "h", scaled.force.Row(k))
	}
	for p, port := range s.inputs {
		s.comment(fmt.Sprintf("Port %s: induced voltage e, flux linkage x in units of %s Wb, current i", s.model.Ports[p], number(scaled.unit[p])))
		induced := s.sum(node("e", p))
		s.flow(induced, port, 1)
		s.flows(node("e", p)+" 0", "i", s.model.Field.Resistance.Row(p))
		s.element("C", "%s 0 %s", node("x", p), number(scaled.unit[p]))
		s.flow("0 "+node("x", p), node("e", p)+" 0", 1)
		current := s.sum(node("i", p))
		s.flows(current, "e", n.Conductance.Row(p))
		force(current, p)
		s.flow(port, node("i", p)+" 0", 1)
		if n.Perturbation != nil {
			s.element("B", "%s I={%s}", port, perturbation(n, voltages(s.inputs), p))
		}
	}
	s.comment("Inner modes")
	for k := len(s.inputs); k < len(scaled.unit); k++ {
		if scaled.inertia[k] > 0 {
			s.element("C", "%s 0 %s", node("x", k), number(scaled.inertia[k]))
		}
		force(node("x", k)+" 0", k)
	}
	return s.ironPoints(scaled.curl)
}

func (s *spiceWriter) ironPoints(curl model.Matrix) error {
	n := s.model.Nonlinear
	laws, err := lawsOf(n.Materials)
	if err != nil {
		return err
	}
	s.comment("Sample points in the iron: flux density b in T and its size m, saturating part h of the field in kA/m and its size f")
	for point, material := range n.PointMaterials {
		first, size, field := point*n.Components, node("m", point), node("f", point)
		var b []string
		for row := first; row < first+n.Components; row++ {
			s.flows(s.sum(node("b", row)), "x", curl.Row(row))
			b = append(b, "V("+node("b", row)+")")
		}
		// The long formula stands once and has one variable, so it is cheap to differentiate. It gives H
		// and not ν, as Newton's method diverges in deep saturation if a node holds a stale ν.
		s.element("B", "%s I={%s}", s.sum(size), sizeOf(b))
		s.element("B", "%s I={%s}", s.sum(field), strings.Join(laws[material]("V("+size+")"), "+\n+ "))
		for k, component := range b {
			s.element("B", "%s I={V(%s)*%s/%s}", s.sum(node("h", first+k)), field, component, sizeOf(b))
		}
	}
	return nil
}

// voltages returns the formula for the voltage across each pair of nodes.
func voltages(pairs []string) []string {
	formulas := make([]string, len(pairs))
	for k, pair := range pairs {
		formulas[k] = "V(" + strings.ReplaceAll(pair, " ", ",") + ")"
	}
	return formulas
}
