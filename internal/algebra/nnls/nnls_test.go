package nnls

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func randomColumns(random *rand.Rand, rows, count int) [][]float64 {
	columns := make([][]float64, count)
	for j := range columns {
		scale := math.Pow(10, 6*random.Float64()-3)
		for range rows {
			columns[j] = append(columns[j], scale*(random.NormFloat64()+1))
		}
	}
	return columns
}

func clone(columns [][]float64) [][]float64 {
	copied := make([][]float64, len(columns))
	for j := range columns {
		copied[j] = slices.Clone(columns[j])
	}
	return copied
}

// The problem is convex, so the Karush-Kuhn-Tucker conditions prove a solution optimal.
func TestSolutionIsOptimal(t *testing.T) {
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 1))
		rows := 1 + random.IntN(30)
		count := 1 + random.IntN(60)
		if seed == 0 {
			rows, count = 150, 14_000 // large enough for a shortlist
		}
		columns := randomColumns(random, rows, count)
		columns = append(columns, make([]float64, rows), slices.Clone(columns[0]))
		target := randomColumns(random, rows, 1)[0]
		solver := New(clone(columns), target)
		for before := solver.Residual(); solver.Step(); before = solver.Residual() {
			if solver.Residual() > before*(1+1e-12) {
				t.Fatalf("seed %d: the residual rises from %g to %g", seed, before, solver.Residual())
			}
		}
		places, values := solver.Solution()
		residual := slices.Clone(target)
		for k, j := range places {
			if values[k] <= 0 {
				t.Fatalf("seed %d: weight %g", seed, values[k])
			}
			floats.AddScaled(residual, -values[k], columns[j])
		}
		for j, column := range columns {
			gain, limit := floats.Dot(column, residual), 1e-8*floats.Norm(column, 2)*floats.Norm(target, 2)
			if gain > limit || slices.Contains(places, j) && gain < -limit {
				t.Fatalf("seed %d: column %d could still gain %g", seed, j, gain)
			}
		}
	}
}

func TestFindsASparseSolution(t *testing.T) {
	columns := randomColumns(rand.New(rand.NewPCG(7, 1)), 80, 200)
	target := make([]float64, 80)
	want := []int{3, 50, 199}
	for _, j := range want {
		floats.AddScaled(target, 1/floats.Norm(columns[j], 2), columns[j])
	}
	solver := New(columns, target)
	for solver.Residual() > 1e-9 && solver.Step() {
	}
	places, values := solver.Solution()
	var found []int
	for k, j := range places {
		if values[k]*solver.lengths[j] > 1e-8 {
			found = append(found, j)
		}
	}
	if !slices.Equal(found, want) {
		t.Errorf("found the columns %v, want %v", found, want)
	}
}
