// Package sketch makes the lines of a picture, in pixels.
package sketch

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
)

// Segment is a straight line between two points.
type Segment [2]r2.Vec

// Contour appends to dst the segments along which values, given at the corners of a polygon, cross a level.
func Contour(dst []Segment, corners []r2.Vec, values []float64, level float64) []Segment {
	var crossings []r2.Vec
	for i := range corners {
		low, high := i, (i+1)%len(corners)
		if values[low] > values[high] { // so that both polygons at a side find the very same point
			low, high = high, low
		}
		if values[low] < level && level <= values[high] {
			share := (level - values[low]) / (values[high] - values[low])
			crossings = append(crossings, r2.Add(corners[low], r2.Scale(share, r2.Sub(corners[high], corners[low]))))
		}
	}
	for k := 0; k+1 < len(crossings); k += 2 {
		dst = append(dst, Segment{crossings[k], crossings[k+1]})
	}
	return dst
}

// Clip returns the parts of segments that lie between the origin and a corner.
func Clip(segments []Segment, corner r2.Vec) []Segment {
	const slack = 1e-6
	var inside []Segment
	for _, s := range segments {
		from, to, along := 0.0, 1.0, r2.Sub(s[1], s[0])
		for _, side := range [4][2]float64{{s[0].X, along.X}, {corner.X - s[0].X, -along.X}, {s[0].Y, along.Y}, {corner.Y - s[0].Y, -along.Y}} {
			switch room, rate := side[0]+slack, side[1]; {
			case rate > 0:
				from = max(from, -room/rate)
			case rate < 0:
				to = min(to, -room/rate)
			case room < 0:
				to = -1
			}
		}
		if from < to {
			inside = append(inside, Segment{r2.Add(s[0], r2.Scale(from, along)), r2.Sub(s[1], r2.Scale(1-to, along))})
		}
	}
	return inside
}

// Simplify returns at most so many segments that look like the given ones.
func Simplify(segments []Segment, most int) []Segment {
	paths := chain(segments)
	var simple []Segment
	for _, tolerance := range []float64{0.05, 0.1, 0.2, 0.4, 0.8} {
		simple = simple[:0]
		for _, path := range paths {
			simple = straighten(simple, path, tolerance)
		}
		if len(simple) <= most {
			return simple
		}
	}
	slices.SortStableFunc(simple, func(a, b Segment) int {
		return int(1e3 * (r2.Norm(r2.Sub(b[1], b[0])) - r2.Norm(r2.Sub(a[1], a[0]))))
	})
	return simple[:most]
}

// chain joins segments that share their ends into paths.
func chain(segments []Segment) [][]r2.Vec {
	waiting := map[r2.Vec][]int{}
	for k, s := range segments {
		waiting[s[0]], waiting[s[1]] = append(waiting[s[0]], k), append(waiting[s[1]], k)
	}
	used := make([]bool, len(segments))
	var paths [][]r2.Vec
	for k, first := range segments {
		if used[k] {
			continue
		}
		used[k] = true
		path := slices.Clone(first[:])
		for range 2 {
			for {
				end := path[len(path)-1]
				at := slices.IndexFunc(waiting[end], func(k int) bool { return !used[k] })
				if at < 0 {
					break
				}
				next := segments[waiting[end][at]]
				used[waiting[end][at]] = true
				path = append(path, next[1-slices.Index(next[:], end)])
			}
			slices.Reverse(path)
		}
		paths = append(paths, path)
	}
	return paths
}

// straighten appends segments that stay within a tolerance of a path (Douglas and Peucker 1973).
func straighten(dst []Segment, path []r2.Vec, tolerance float64) []Segment {
	from, to := path[0], path[len(path)-1]
	chord := r2.Sub(to, from)
	worst, at := 0.0, 0
	for k, p := range path {
		share := min(1, max(0, r2.Dot(r2.Sub(p, from), chord)/max(r2.Norm2(chord), math.SmallestNonzeroFloat64)))
		if miss := r2.Norm(r2.Sub(p, r2.Add(from, r2.Scale(share, chord)))); miss > worst {
			worst, at = miss, k
		}
	}
	if worst <= tolerance {
		return append(dst, Segment{from, to})
	}
	return straighten(straighten(dst, path[:at+1], tolerance), path[at:], tolerance)
}
