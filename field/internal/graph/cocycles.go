package graph

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Face is a closed path of three or four edges.
type Face struct {
	Edges [4]int32
	// Signs is +1 where the path follows an edge, −1 where it opposes it, and 0 past its end.
	Signs [4]int8
}

func (f *Face) circulation(values []float64) float64 {
	sum := 0.0
	for k, e := range f.Edges {
		sum += float64(f.Signs[k]) * values[e]
	}
	return sum
}

// Cocycle is a value on each edge that sums to zero round every face.
type Cocycle struct {
	Values []float64
	// Edge is one on which this cocycle is 1 and the others of its basis are 0.
	Edge int32
}

// Cocycles returns a basis of the cocycles that vanish on the edges marked zero.
// When those include a spanning tree, no gradient is among them, and each stands
// for one loop that cannot be shrunk (Webb and Forghani 1989).
func Cocycles(faces []Face, zero []bool) []Cocycle {
	seeds, steps := peel(faces, zero)
	var basis, open []Cocycle
	var misfits [][]float64 // orthogonal: the circulations of those in open
	for _, seed := range seeds {
		values := make([]float64, len(zero))
		values[seed] = 1
		for _, step := range steps {
			face := &faces[step.face]
			values[face.Edges[step.side]] = -float64(face.Signs[step.side]) * face.circulation(values)
		}
		misfit := make([]float64, len(faces))
		for f := range faces {
			misfit[f] = faces[f].circulation(values)
		}
		// Peeling can stall without a loop being there; such a seed leaves a misfit that no earlier one cancels.
		for k, earlier := range misfits {
			share := floats.Dot(earlier, misfit) / floats.Dot(earlier, earlier)
			floats.AddScaled(misfit, -share, earlier)
			floats.AddScaled(values, -share, open[k].Values)
		}
		if floats.Norm(misfit, math.Inf(1)) > 1e-9 {
			open, misfits = append(open, Cocycle{values, seed}), append(misfits, misfit)
		} else {
			basis = append(basis, Cocycle{values, seed})
		}
	}
	return basis
}

// step says that a face decides the value on one of its sides.
type step struct{ face, side int32 }

// peel orders the edges so that each follows from a face whose other edges are
// known. Whenever none does, it takes the next edge as a free seed.
func peel(faces []Face, zero []bool) (seeds []int32, steps []step) {
	known := slices.Clone(zero)
	facesAt := Group(len(zero), func(emit func(key, item int32)) {
		for f, face := range faces {
			for k, e := range face.Edges {
				if face.Signs[k] != 0 && !zero[e] {
					emit(e, int32(f))
				}
			}
		}
	})
	var learnt []int32
	try := func(f int32) {
		missing, side := 0, 0
		for k, e := range faces[f].Edges {
			if faces[f].Signs[k] != 0 && !known[e] {
				missing, side = missing+1, k
			}
		}
		if e := faces[f].Edges[side]; missing == 1 {
			known[e], learnt, steps = true, append(learnt, e), append(steps, step{f, int32(side)})
		}
	}
	for f := range faces {
		try(int32(f))
	}
	for next, head := 0, 0; ; {
		for ; head < len(learnt); head++ {
			for _, f := range facesAt.Of(learnt[head]) {
				try(f)
			}
		}
		skip := slices.Index(known[next:], false)
		if skip < 0 {
			return seeds, steps
		}
		next += skip
		known[next], learnt, seeds = true, append(learnt, int32(next)), append(seeds, int32(next))
	}
}
