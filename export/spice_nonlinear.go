package export

import (
	"fmt"
	"strings"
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
	s.comment("Sample points in the iron: flux density b in T, saturating part h of the field in kA/m")
	for point := range n.Weights {
		if err := s.ironPoint(scaled, point); err != nil {
			return err
		}
	}
	return nil
}

func (s *spiceWriter) ironPoint(scaled scaledNonlinear, point int) (err error) {
	n := s.model.Nonlinear
	first := point * n.Components
	var b []string
	for row := first; row < first+n.Components; row++ {
		s.flows(s.sum(node("b", row)), "x", scaled.curl.Row(row))
		b = append(b, "V("+node("b", row)+")")
	}
	reluctivity := "V(" + node("r", point) + ")"
	if material := n.Materials[n.PointMaterials[point]]; len(material.Brauer) > 0 {
		if reluctivity, err = brauerReluctivity(material, sumOfSquares(b)); err != nil {
			return err
		}
	} else {
		// A table's long formula is written once for the point, in one variable.
		s.element("B", "%s I={sqrt(%s+%s)}", s.sum(node("m", point)), sumOfSquares(b), number(tinyFlux*tinyFlux))
		size := fmt.Sprintf("max(V(%s),%s)", node("m", point), number(tinyFlux))
		s.element("B", "%s I={(%s)/%s}", s.sum(node("r", point)), strings.Join(tableField(material, size), "+\n+ "), size)
	}
	for k, component := range b {
		s.element("B", "%s I={%s*%s}", s.sum(node("h", first+k)), component, reluctivity)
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
