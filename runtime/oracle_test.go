package runtime_test

import (
	"math"
	"math/big"

	"fluxport/model"
)

// wide is a matrix of 320-bit numbers, in which the textbook formulas lose nothing that matters.
type wide [][]*big.Float

func number(v float64) *big.Float { return big.NewFloat(v).SetPrec(320) }

func makeWide(rows, cols int, at func(i, j int) *big.Float) wide {
	w := make(wide, rows)
	for i := range w {
		for j := range cols {
			w[i] = append(w[i], at(i, j))
		}
	}
	return w
}

func widen(rows, cols int, at func(i, j int) float64) wide {
	return makeWide(rows, cols, func(i, j int) *big.Float { return number(at(i, j)) })
}

func diagonal(n int, at func(i int) float64) wide {
	return widen(n, n, func(i, j int) float64 {
		if i != j {
			return 0
		}
		return at(i)
	})
}

func identity(n int) wide { return diagonal(n, func(int) float64 { return 1 }) }

func (a wide) times(b wide) wide {
	return makeWide(len(a), len(b[0]), func(i, j int) *big.Float {
		sum, term := number(0), number(0)
		for k := range b {
			sum.Add(sum, term.Mul(a[i][k], b[k][j]))
		}
		return sum
	})
}

func (a wide) plus(factor *big.Float, b wide) wide {
	return makeWide(len(a), len(a[0]), func(i, j int) *big.Float {
		v := number(0).Mul(factor, b[i][j])
		return v.Add(v, a[i][j])
	})
}

// inverse is for definite matrices, which need no pivoting.
func (a wide) inverse() wide {
	a, b := a.times(identity(len(a))), identity(len(a))
	for k := range a {
		step := identity(len(a))
		for i := range a {
			step[i][k].Quo(number(0).Neg(a[i][k]), a[k][k])
		}
		step[k][k].Quo(number(1), a[k][k])
		a, b = step.times(a), step.times(b)
	}
	return b
}

func (a wide) exponential(h float64) wide {
	halvings := 0
	for _, row := range a {
		for _, v := range row {
			halvings = max(halvings, v.MantExp(nil)+math.Ilogb(h)+16)
		}
	}
	sum := identity(len(a))
	for k := 12; k > 0; k-- {
		factor := number(0).Quo(number(math.Ldexp(h, -halvings)), number(float64(k)))
		sum = identity(len(a)).plus(factor, a.times(sum))
	}
	for range halvings {
		sum = sum.times(sum)
	}
	return sum
}

// oracle solves a linear model with series resistances r by one matrix
// exponential, for the state (x, w, u, u'). With a capacitance, which must be
// definite, the terminal voltages w are states and r must be positive.
type oracle struct {
	generator, output, state wide
	inputs                   int
}

func newOracle(system *model.Linear, ohms []float64) *oracle {
	n, m := system.A.Rows, system.D.Cols
	size := n + 3*m
	// part picks count entries of the state.
	part := func(first, count int) wide { return identity(size)[first : first+count] }
	of := func(a model.Matrix) wide { return widen(a.Rows, a.Cols, a.At) }
	one, minus := number(1), number(-1)
	x, w, u, slope := part(0, n), part(n, m), part(n+m, m), part(n+2*m, m)
	r := diagonal(m, func(k int) float64 { return ohms[k] })
	zero := widen(m, size, func(int, int) float64 { return 0 })
	o := &oracle{inputs: m, state: widen(size, 1, func(int, int) float64 { return 0 })}
	cx, voltageRate := of(system.C).times(x), zero
	switch {
	case system.Capacitance != nil:
		o.output = r.inverse().times(u.plus(minus, w))
		voltageRate = of(*system.Capacitance).inverse().times(o.output.plus(minus, cx).plus(minus, of(system.D).times(w)))
	case system.D.Rows == m:
		o.output = identity(m).plus(one, of(system.D).times(r)).inverse().times(cx.plus(one, of(system.D).times(u)))
		w = u.plus(minus, r.times(o.output))
	default:
		o.output, w = cx.plus(one, of(system.D).times(u)), u
	}
	o.generator = append(append(append(of(system.A).times(x).plus(one, of(system.B).times(w)), voltageRate...), slope...), zero...)
	return o
}

// step returns the outputs after h.
func (o *oracle) step(h float64, input, slope []float64) []float64 {
	for k := range o.inputs {
		o.state[len(o.state)-2*o.inputs+k][0], o.state[len(o.state)-o.inputs+k][0] = number(input[k]), number(slope[k])
	}
	o.state = o.generator.exponential(h).times(o.state)
	var outputs []float64
	for _, row := range o.output.times(o.state) {
		y, _ := row[0].Float64()
		outputs = append(outputs, y)
	}
	return outputs
}
