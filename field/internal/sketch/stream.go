package sketch

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r2"
)

// Flow is a vector at the centre of each pixel of a raster, row by row.
type Flow struct {
	Width   int
	Vectors []r2.Vec
}

// Streamlines returns lines that follow a flow and keep apart (Jobard and Lefer 1997), the strongest first.
func (f Flow) Streamlines() []Segment {
	const spacing, shortest = 8, 12
	var seeds []int
	for k := range f.Vectors {
		if k%f.Width%spacing == spacing/2 && k/f.Width%spacing == spacing/2 {
			seeds = append(seeds, k)
		}
	}
	slices.SortStableFunc(seeds, func(a, b int) int { return cmp.Compare(r2.Norm2(f.Vectors[b]), r2.Norm2(f.Vectors[a])) })
	near, crowded := make([]bool, len(f.Vectors)), make([]bool, len(f.Vectors))
	var lines []Segment
	for _, seed := range seeds {
		if near[seed] {
			continue
		}
		start := r2.Vec{X: float64(seed%f.Width) + 0.5, Y: float64(seed/f.Width) + 0.5}
		visited := make([]int, len(f.Vectors))
		line := f.trace(f.trace(nil, start, 1, crowded, visited), start, -1, crowded, visited)
		if len(line) < shortest {
			continue
		}
		for _, s := range line {
			f.mark(near, s[0], spacing-2)
			f.mark(crowded, s[0], 1)
		}
		lines = append(lines, line...)
	}
	return lines
}

// trace appends steps of one pixel until the line leaves the flow, or meets another line or itself.
// visited holds the number of the step that reached each pixel, negative for steps backwards.
func (f Flow) trace(dst []Segment, p r2.Vec, sense int, crowded []bool, visited []int) []Segment {
	for step := sense; ; step += sense {
		next := r2.Add(p, r2.Scale(float64(sense), f.direction(r2.Add(p, r2.Scale(float64(sense)/2, f.direction(p))))))
		k, inside := f.pixel(next)
		if !inside || crowded[k] || next == p || visited[k] != 0 && math.Abs(float64(step-visited[k])) > 3 {
			return dst
		}
		visited[k] = cmp.Or(visited[k], step)
		dst, p = append(dst, Segment{p, next}), next
	}
}

func (f Flow) pixel(p r2.Vec) (index int, inside bool) {
	x, y := int(math.Floor(p.X)), int(math.Floor(p.Y))
	return y*f.Width + x, x >= 0 && x < f.Width && y >= 0 && y < len(f.Vectors)/f.Width
}

// direction interpolates the flow's direction, and is zero where there is none.
func (f Flow) direction(p r2.Vec) r2.Vec {
	var sum r2.Vec
	for _, offset := range []r2.Vec{{X: -0.5, Y: -0.5}, {X: 0.5, Y: -0.5}, {X: -0.5, Y: 0.5}, {X: 0.5, Y: 0.5}} {
		q := r2.Add(p, offset)
		if k, inside := f.pixel(q); inside {
			weight := (1 - math.Abs(math.Floor(q.X)+0.5-p.X)) * (1 - math.Abs(math.Floor(q.Y)+0.5-p.Y))
			sum = r2.Add(sum, r2.Scale(weight, f.Vectors[k]))
		}
	}
	if sum == (r2.Vec{}) {
		return sum
	}
	return r2.Unit(sum)
}

func (f Flow) mark(pixels []bool, centre r2.Vec, radius int) {
	x, y := int(math.Floor(centre.X)), int(math.Floor(centre.Y))
	for row := max(y-radius, 0); row <= min(y+radius, len(pixels)/f.Width-1); row++ {
		for column := max(x-radius, 0); column <= min(x+radius, f.Width-1); column++ {
			pixels[row*f.Width+column] = true
		}
	}
}
