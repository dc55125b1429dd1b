package descriptor

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"fluxport/internal/solver"
	"fluxport/internal/testkit"
	"fluxport/reduce/internal/goal"
)

// randomCircuit returns a subcircuit with any topology. Its values scatter over the given number of decades.
func randomCircuit(seed uint64, nodes int, kinds string, decades float64) string {
	random := rand.New(rand.NewPCG(seed, 3))
	var lines, inductors []string
	add := func(a, b int) {
		kind := kinds[random.IntN(len(kinds))]
		value := map[byte]float64{'R': 30, 'L': 1e-6, 'C': 1e-9}[kind] * math.Pow(10, decades*(random.Float64()-0.5))
		name := fmt.Sprintf("%c%d", kind, len(lines))
		if lines = append(lines, fmt.Sprintf("%s %d %d %.4g", name, a, b, value)); kind == 'L' {
			inductors = append(inductors, name)
		}
	}
	// A tree joins the nodes. It reaches ground, node 0, in four circuits of five.
	first := 0
	if random.IntN(5) == 0 {
		first = 1
	}
	for node := first + 1; node <= nodes; node++ {
		add(node, max(first, node-1-random.IntN(4)))
	}
	for range random.IntN(nodes + 1) {
		if a, b := first+random.IntN(nodes+1-first), first+random.IntN(nodes+1-first); a != b {
			add(a, b)
		}
	}
	for k := 0; k+1 < len(inductors); k += 2 {
		if random.IntN(3) == 0 {
			lines = append(lines, fmt.Sprintf("K%d %s %s %.4g", k, inductors[k], inductors[k+1], []float64{0.3, -0.7, 0.99, 0.9999}[random.IntN(4)]))
		}
	}
	var pins []string
	for _, node := range random.Perm(nodes)[:min(nodes, 1+first+random.IntN(3))] {
		pins = append(pins, fmt.Sprint(node+1))
	}
	return fmt.Sprintf(".subckt test %s\n%s\n.ends\n", strings.Join(pins, " "), strings.Join(lines, "\n"))
}

func tryRandomCircuit(t *testing.T, seed uint64, method string, largest int) {
	random := rand.New(rand.NewPCG(seed, 4))
	kinds := []string{"RLC", "RLC", "RLC", "RRC", "RL", "LC", "RLLLCCC", "RCCC"}[random.IntN(8)]
	text := randomCircuit(seed, 2+random.IntN(largest), kinds, []float64{1, 3, 6}[random.IntN(3)])
	s := must(readCircuit(t, text))(t)
	s.Solver = []solver.Backend{solver.SuiteSparse, solver.Builtin}[seed%2]
	if err := s.Solver.Check(); err != nil {
		testkit.Missing(t, "SuiteSparse")
	}
	g := goal.Goal{Method: method, Tolerance: 1e-4, Band: [][2]float64{{}, {}, {1e4, 1e8}, {0, 1e7}}[random.IntN(4)]}
	if method != "auto" {
		g.Tolerance, g.Order = 0, 2+random.IntN(12)
	}
	defer func() {
		if t.Failed() {
			t.Logf("%+v\n%s", g, text)
		}
	}()
	m, err := Reduce(t.Context(), s, g, Options{})
	if err != nil && strings.Contains(err.Error(), "the order must be at least") {
		g.Order = 60 // a lossless circuit has more undamped poles than were asked for
		m, err = Reduce(t.Context(), s, g, Options{})
	}
	if err != nil {
		t.Fatal(err)
	}
	requirePassive(t, m)
	if measured := measuredError(t, s, m, 30); method == "auto" && measured > g.Tolerance {
		t.Errorf("the error is %g at order %d, and %g is reported", measured, m.Order(), m.Accuracy.Error)
	}
}

func TestRandomCircuitsGivePassiveModelsWithinTolerance(t *testing.T) {
	for seed := range uint64(80) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) { tryRandomCircuit(t, seed, "auto", 20) })
	}
}

func TestEveryMethodGivesOnlyPassivePortModels(t *testing.T) {
	for k, method := range []string{"bt", "krylov", "pork", "spark", "prima"} {
		for seed := range uint64(8) {
			seed += 100 * uint64(k+1)
			t.Run(fmt.Sprint(method, seed), func(t *testing.T) { tryRandomCircuit(t, seed, method, 16) })
		}
	}
}
