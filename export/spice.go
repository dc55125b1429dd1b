package export

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"fluxport/export/internal/equations"
	"fluxport/internal/algebra/small"
	"fluxport/internal/text/identifier"
	"fluxport/model"
)

// Insulation is the resistance in Ω from each winding's negative pin to ground in a subcircuit.
const Insulation = 1e9

// creep, in S, lets a cell that sticks go slack, which gives it an operating point. The friction's conductance is far larger.
const creep = 1e-9

// stiff, in S, holds a node against the capacitors of cells. A voltage source would add a current
// that must converge too, and in short steps its rounding is above the tolerance.
const stiff = 1e12

// Spice writes a subcircuit in the syntax that ngspice, LTspice and Xyce share.
// Its pins are each port's positive and negative terminal. A model without ports
// has a pin for each input and then each output, all voltages against ground.
func Spice(w io.Writer, m *model.Model) error {
	if err := m.Validate(); err != nil {
		return err
	}
	system, err := equations.Of(m)
	if err != nil {
		return err
	}
	s := &spiceWriter{printer: newPrinter(w), model: m, pins: pinNames(m)}
	name := identifier.Plain(m.Name)
	if isReservedInSpice(name) {
		name += "_model"
	}
	for _, text := range summary(m) {
		s.comment(text)
	}
	if m.Nonlinear != nil && m.Nonlinear.HasLosses() {
		s.comment("To measure a loss, set .options reltol=1e-5 method=gear; the defaults can be a fifth off.")
	}
	header := s.choosePins()
	if r := system.Remanence; r != nil {
		s.comment(remanenceRule(r))
		header = append(header, "params: "+strings.Join(r.Fluxes, "=0 ")+"=0")
	}
	s.line(".subckt %s %s", name, strings.Join(header, "\n+ "))
	if m.Field != nil {
		s.comment("Insulation, which gives an isolated winding a potential")
		for p := range m.Ports {
			s.element("R", "%s 0 %s", s.pins[2*p+1], equations.Number(Insulation))
		}
	}
	for _, v := range system.Equations {
		s.equation(v)
	}
	for _, c := range system.Capacitances {
		s.capacitance(c)
	}
	if system.Remanence != nil {
		s.remanence(system)
	}
	s.line(".ends %s", name)
	return s.Flush()
}

func isReservedInSpice(name string) bool {
	switch strings.ToLower(name) {
	case "gnd", "time", "temp", "temper", "hertz", "params", "pi":
		return true
	}
	return false
}

// spiceWriter sums currents at nodes: every term of an equation is one controlled source.
// It needs no voltage source for a port, so ports float and may be joined in any way.
type spiceWriter struct {
	printer
	model *model.Model
	// pins holds each port's positive and negative terminal.
	pins     []string
	elements int
}

func (s *spiceWriter) comment(text string) { s.line("* %s", identifier.ASCII(text)) }

// element writes a card whose name is the given letter and a running number.
func (s *spiceWriter) element(letter, format string, args ...any) {
	s.elements++
	s.line("%s%d %s", letter, s.elements, fmt.Sprintf(format, args...))
}

// choosePins returns the pins, one port or signal a line.
func (s *spiceWriter) choosePins() (lines []string) {
	if len(s.model.Ports) == 0 {
		s.comment("Pins: the inputs u, then the outputs y, all as voltages against ground.")
		for k := range s.model.Inputs() {
			lines = append(lines, fmt.Sprint("u", k+1))
		}
		for k := range s.model.Outputs() {
			lines = append(lines, fmt.Sprint("y", k+1))
		}
		return lines
	}
	s.comment("Pins: the positive, then the negative terminal of " + strings.Join(s.model.Ports, ", ") + ".")
	for port := range slices.Chunk(s.pins, 2) {
		lines = append(lines, strings.Join(port, " "))
	}
	return lines
}

// nodes returns the pair whose voltage is the variable, or for a port's current the pair that it flows through.
func (s *spiceWriter) nodes(v *equations.Variable) (plus, minus string) {
	if s.isPort(v) {
		return s.pins[2*v.Index], s.pins[2*v.Index+1]
	}
	if v.Role == equations.Reported {
		return v.Name, "0"
	}
	return fmt.Sprint(v.Name, v.Index+1), "0"
}

func (s *spiceWriter) pin(p equations.Pin) string {
	if p == equations.Ground {
		return "0"
	}
	return s.pins[p]
}

func (s *spiceWriter) isPort(v *equations.Variable) bool {
	return len(s.pins) > 0 && (v.Role == equations.Input || v.Role == equations.Output)
}

func (s *spiceWriter) voltage(v *equations.Variable) string {
	plus, minus := s.nodes(v)
	return "V(" + strings.TrimSuffix(plus+","+minus, ",0") + ")"
}

// equation sends the current of each term into the variable's node, or through its port.
func (s *spiceWriter) equation(v *equations.Variable) {
	if v.Role == equations.Observed {
		return
	}
	if v.Heading != "" {
		s.comment(v.Heading)
	}
	node, minus := s.nodes(v)
	through := "0 " + node
	switch {
	case s.isPort(v):
		through = node + " " + minus
	case v.Role == equations.Driving:
		s.element("G", "%s 0 %s 0 %s", node, node, equations.Number(stiff))
		s.term(v.Terms[0], through, stiff)
		return
	case v.Follows != nil:
		drive, _ := s.nodes(v.Follows)
		s.element("C", "%s %s %s", node, drive, equations.Number(v.Divisor))
		if v.Terms[0].Formula != nil {
			s.element("G", "%s 0 %s 0 %s", node, node, equations.Number(creep))
		}
	case v.Role == equations.State:
		s.element("C", "%s 0 %s", node, equations.Number(v.Divisor))
	case v.Role == equations.Output:
		sum := "sum" + node
		s.element("E", "%s 0 %s 0 1", node, sum)
		node, through = sum, "0 "+sum
		fallthrough
	case v.Role == equations.Defined, v.Role == equations.Reported:
		// A resistor would add thermal noise that the device does not have.
		s.element("G", "%s 0 %s 0 %s", node, node, equations.Number(v.Divisor))
	}
	for _, term := range v.Terms {
		s.term(term, through, 1)
	}
}

// term writes a current source between two nodes.
func (s *spiceWriter) term(term equations.Term, through string, factor float64) {
	if term.Formula == nil {
		plus, minus := s.nodes(term.Of)
		s.element("G", "%s %s %s %s", through, plus, minus, equations.Number(factor*term.Gain))
		return
	}
	text := term.Formula.Value(equations.Syntax{Name: s.voltage, Ramp: "uramp(%s)", Sign: "sgn(%s)", Power: "pow(%s,%v)"})
	if factor != 1 {
		text = equations.Number(factor) + "*" + text
	}
	s.element("B", "%s I={%s}", through, strings.ReplaceAll(text, "\n", "\n+ "))
}

// capacitance puts each pair's own capacitor across it, and copies its current for the mutual terms.
func (s *spiceWriter) capacitance(c equations.Capacitance) {
	s.comment("Capacitance")
	for j, pair := range c.Pairs {
		own, row, plus, minus := c.Farads.At(j, j), c.Farads.Row(j), s.pin(pair[0]), s.pin(pair[1])
		if own == 0 {
			continue
		}
		if small.Largest(row[:j]) == 0 && small.Largest(row[j+1:]) == 0 {
			s.element("C", "%s %s %s", plus, minus, equations.Number(own))
			continue
		}
		middle := fmt.Sprint("c", s.elements+1)
		s.element("C", "%s %s %s", plus, middle, equations.Number(own))
		s.line("V%s %s %s 0", middle, middle, minus)
		for k, other := range c.Pairs {
			if k != j && row[k] != 0 {
				s.element("F", "%s %s V%s %s", s.pin(other[0]), s.pin(other[1]), middle, equations.Number(row[k]/own))
			}
		}
	}
}
