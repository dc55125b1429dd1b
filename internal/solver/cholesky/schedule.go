package cholesky

import (
	"cmp"
	"runtime"
	"slices"
)

// Below these sizes, waking other cores costs more than it saves.
const parallelFlops, parallelValues = 3e7, 5e5

// span is a run of panels.
type span struct{ from, to int }

// plan divides the panels into subtrees, which do not touch each other, and the top above them.
type plan struct {
	workers  int
	subtrees []span // the heaviest first
	top      []int  // ascending
}

func (a *Analysis) schedule() {
	flops := func(p *panel) float64 { return float64(p.size()) * float64(p.width+len(p.rows)) }
	values := func(p *panel) float64 { return float64(p.size()) }
	// The factorization shares the top among the cores, so small subtrees only help its balance.
	// The solves do not, and want the top small.
	a.factorPlan = a.divide(flops, parallelFlops, 0.1)
	a.solvePlan = a.divide(values, parallelValues, 1.2, 1, 0.8, 0.6, 0.4, 0.2)
}

// divide tries limits on a subtree's weight, each a multiple of one core's share, and keeps the quickest plan.
func (a *Analysis) divide(weigh func(*panel) float64, worthwhile float64, limits ...float64) plan {
	weight, total := make([]float64, len(a.panels)), 0.0 // of each panel's subtree
	for s := range a.panels {
		own := weigh(&a.panels[s])
		weight[s], total = weight[s]+own, total+own
		if parent := a.panels[s].parent; parent != none {
			weight[parent] += weight[s]
		}
	}
	best, bestTime := plan{workers: 1, subtrees: []span{{0, len(a.panels)}}}, 2*total
	workers := min(runtime.GOMAXPROCS(0), int(2*total/worthwhile))
	if workers < 2 {
		return best
	}
	for _, limit := range limits {
		if p, time := a.cut(weight, total, workers, limit*total/float64(workers)); time < bestTime {
			best, bestTime = p, time
		}
	}
	return best
}

// cut returns the plan whose subtrees weigh at most the limit, and its time if the top runs on one core.
func (a *Analysis) cut(weight []float64, total float64, workers int, limit float64) (plan, float64) {
	p, from := plan{workers: workers}, 0
	for s := range a.panels {
		if parent := a.panels[s].parent; weight[s] > limit {
			p.top, from = append(p.top, s), s+1
		} else if parent == none || weight[parent] > limit {
			p.subtrees, from = append(p.subtrees, span{from, s + 1}), s+1
		}
	}
	slices.SortStableFunc(p.subtrees, func(x, y span) int { return cmp.Compare(weight[y.to-1], weight[x.to-1]) })
	busy := make([]float64, workers)
	for _, subtree := range p.subtrees {
		busy[slices.Index(busy, slices.Min(busy))] += weight[subtree.to-1]
		total -= weight[subtree.to-1]
	}
	return p, total + slices.Max(busy)
}
