package element

import "math"

// Vec is a point or a vector in space. It is an array so that loops can run over its axes.
type Vec [3]float64

// Add returns a + b.
func (a Vec) Add(b Vec) Vec { return Vec{a[0] + b[0], a[1] + b[1], a[2] + b[2]} }

// Sub returns a − b.
func (a Vec) Sub(b Vec) Vec { return Vec{a[0] - b[0], a[1] - b[1], a[2] - b[2]} }

// Scale returns f a.
func (a Vec) Scale(f float64) Vec { return Vec{f * a[0], f * a[1], f * a[2]} }

// Plus returns a + f b.
func (a Vec) Plus(f float64, b Vec) Vec { return Vec{a[0] + f*b[0], a[1] + f*b[1], a[2] + f*b[2]} }

// Dot returns a · b.
func (a Vec) Dot(b Vec) float64 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }

// Cross returns a × b.
func (a Vec) Cross(b Vec) Vec {
	return Vec{a[1]*b[2] - a[2]*b[1], a[2]*b[0] - a[0]*b[2], a[0]*b[1] - a[1]*b[0]}
}

// Norm returns |a|.
func (a Vec) Norm() float64 { return math.Sqrt(a.Dot(a)) }

// Unit returns a/|a|, or zero for zero.
func (a Vec) Unit() Vec {
	if norm := a.Norm(); norm > 0 {
		return a.Scale(1 / norm)
	}
	return a
}

// Largest returns the axis of the component of largest magnitude.
func (a Vec) Largest() int {
	largest := 0
	for axis := range a {
		if math.Abs(a[axis]) > math.Abs(a[largest]) {
			largest = axis
		}
	}
	return largest
}

// Mean returns the mean of some points.
func Mean(points []Vec) Vec {
	var sum Vec
	for _, p := range points {
		sum = sum.Add(p)
	}
	return sum.Scale(1 / float64(len(points)))
}

// Box is a box along the axes.
type Box struct{ Low, High Vec }

// Bounds returns the smallest box round at least one point.
func Bounds(points []Vec) Box {
	box := Box{points[0], points[0]}
	for _, p := range points[1:] {
		box.Include(p)
	}
	return box
}

// Include widens the box to hold p.
func (b *Box) Include(p Vec) {
	for axis, x := range p {
		if x < b.Low[axis] {
			b.Low[axis] = x
		}
		if x > b.High[axis] {
			b.High[axis] = x
		}
	}
}

// Meets says whether two boxes share a point.
func (b *Box) Meets(c *Box) bool {
	return b.Low[0] <= c.High[0] && c.Low[0] <= b.High[0] && b.Low[1] <= c.High[1] && c.Low[1] <= b.High[1] &&
		b.Low[2] <= c.High[2] && c.Low[2] <= b.High[2]
}

// Size returns the lengths of the sides.
func (b Box) Size() Vec { return b.High.Sub(b.Low) }

// Centre returns the midpoint.
func (b Box) Centre() Vec { return b.Low.Add(b.High).Scale(0.5) }
