package descriptor

import (
	"slices"

	"fluxport/reduce/internal/lti"
)

func (j *job) frequencies() []float64 {
	grid := lti.Grid{Low: j.band.low, High: j.band.high, PerDecade: 10, Offsets: []float64{-3, -1, -0.4, 0, 0.4, 1, 3}, Clearance: j.clearance}
	omegas := grid.Points(j.features)
	if j.band.direct {
		return append([]float64{0}, omegas...)
	}
	return omegas
}

// updateGrid evaluates the surrogate for the comparisons to come.
func (j *job) updateGrid() {
	j.grid = j.surrogatePoints(slices.DeleteFunc(j.frequencies(), func(omega float64) bool {
		_, sampled := j.full.find(omega)
		return sampled
	}))
	for _, s := range j.full.samplesIn(j.band) {
		j.grid = append(j.grid, s.point)
	}
	j.between = nil
	slices.SortFunc(j.grid, byFrequency)
}

// middles evaluates the surrogate halfway between the points of the grid.
func (j *job) middles() []point {
	if j.between == nil {
		var omegas []float64
		for k := 1; k < len(j.grid); k++ {
			if omega := (j.grid[k-1].omega + j.grid[k].omega) / 2; j.band.holds(omega) && j.clearOfFeatures(omega) {
				omegas = append(omegas, omega)
			}
		}
		j.between = j.surrogatePoints(omegas)
	}
	return j.between
}

// widenGrid adds the middles at which a model's error is clearly above that on the grid, and reports whether there were any.
func (j *job) widenGrid(m *lti.Modal) bool {
	onGrid := j.largestError(j.grid, m)
	if j.largestError(j.middles(), m) <= 1.05*onGrid {
		return false
	}
	for _, p := range j.middles() {
		if j.errorAt(p, m) > 0.8*onGrid {
			j.grid = append(j.grid, p)
		}
	}
	j.between = nil
	slices.SortFunc(j.grid, byFrequency)
	return true
}
