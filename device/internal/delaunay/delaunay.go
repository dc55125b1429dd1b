// Package delaunay triangulates points in a rectangle (Bowyer 1981, Watson 1981).
//
// Coordinates are integers and every predicate is exact, so collinear and
// cocircular points, which grids are made of, need no special care.
package delaunay

import (
	"cmp"
	"math/bits"
	"math/rand/v2"
	"slices"
)

// Span is the largest coordinate. It keeps the in-circle test within 128 bits.
const Span = 1 << 30

// Point has coordinates from 0 to Span.
type Point [2]int64

// Triangle has its corners anticlockwise.
type Triangle struct {
	Corners [3]int32
	across  [3]int32 // the neighbour over the edge from corner k to corner k+1, or -1
	visit   int32
}

// Triangulation covers a rectangle, whose corners are its first four points.
type Triangulation struct {
	Points    []Point
	Triangles []Triangle
	recent    int32
	cavity    []int32
	rim       []rimEdge
	fanFrom   []int32 // for a point on the rim, the new triangle whose edge starts there
}

type rimEdge struct{ from, to, outside int32 }

// New returns the two triangles of the rectangle from the origin to a corner.
func New(corner Point) *Triangulation {
	return &Triangulation{
		Points: []Point{{0, 0}, {corner[0], 0}, corner, {0, corner[1]}},
		Triangles: []Triangle{
			{Corners: [3]int32{0, 1, 2}, across: [3]int32{-1, -1, 1}},
			{Corners: [3]int32{0, 2, 3}, across: [3]int32{0, -1, -1}},
		},
		fanFrom: make([]int32, 4),
	}
}

// InsertAll inserts points of the rectangle and returns their indices. A point
// within reach of one that is already there, along both axes, is taken to be that one.
func (t *Triangulation) InsertAll(points []Point, reach int64) []int32 {
	// Random rounds of doubling size, each in Z-order, keep both the walks and
	// the cavities short (Amenta, Choi and Rote 2003).
	order := rand.New(rand.NewPCG(1, 1)).Perm(len(points))
	keys := make([]uint64, len(points))
	for i, p := range points {
		for bit := range 31 {
			keys[i] |= uint64(p[0]>>bit&1|p[1]>>bit&1<<1) << (2 * bit)
		}
	}
	for end := len(order); end > 1; end /= 2 {
		slices.SortStableFunc(order[end/2:end], func(i, j int) int { return cmp.Compare(keys[i], keys[j]) })
	}
	indices := make([]int32, len(points))
	for _, i := range order {
		indices[i] = t.insert(points[i], reach)
	}
	return indices
}

func (t *Triangulation) insert(p Point, reach int64) int32 {
	index := int32(len(t.Points))
	t.recent = t.locate(p)
	t.dig(p, t.recent, index)
	// The nearest point is always on the cavity's rim.
	for _, edge := range t.rim {
		if q := t.Points[edge.from]; max(p[0]-q[0], q[0]-p[0], p[1]-q[1], q[1]-p[1]) <= reach {
			for _, triangle := range t.cavity {
				t.Triangles[triangle].visit = 0
			}
			return edge.from
		}
	}
	t.Points, t.fanFrom = append(t.Points, p), append(t.fanFrom, -1)
	t.fill(index)
	return index
}

// locate walks to a triangle that holds the point. In a Delaunay triangulation the walk cannot cycle.
func (t *Triangulation) locate(p Point) int32 {
	at := t.recent
	for k := 0; k < 3; k++ {
		triangle := &t.Triangles[at]
		if orientation(t.Points[triangle.Corners[k]], t.Points[triangle.Corners[(k+1)%3]], p) < 0 {
			at, k = triangle.across[k], -1
		}
	}
	return at
}

// dig finds the triangles whose circumcircles hold the point, and the rim round them.
func (t *Triangulation) dig(p Point, start, stamp int32) {
	t.cavity, t.rim = append(t.cavity[:0], start), t.rim[:0]
	t.Triangles[start].visit = stamp
	for next := 0; next < len(t.cavity); next++ {
		triangle := t.Triangles[t.cavity[next]]
		for k, neighbour := range triangle.across {
			switch {
			case neighbour >= 0 && t.Triangles[neighbour].visit == stamp:
			case neighbour >= 0 && t.inCircle(t.Triangles[neighbour].Corners, p):
				t.Triangles[neighbour].visit = stamp
				t.cavity = append(t.cavity, neighbour)
			default:
				t.rim = append(t.rim, rimEdge{triangle.Corners[k], triangle.Corners[(k+1)%3], neighbour})
			}
		}
	}
}

// fill replaces the cavity by a fan of triangles round a new point.
func (t *Triangulation) fill(center int32) {
	made := 0
	for _, edge := range t.rim {
		t.fanFrom[edge.from] = -1
		if orientation(t.Points[edge.from], t.Points[edge.to], t.Points[center]) == 0 {
			continue // the point splits this edge of the rectangle
		}
		if made == len(t.cavity) {
			t.cavity = append(t.cavity, int32(len(t.Triangles)))
			t.Triangles = append(t.Triangles, Triangle{})
		}
		slot := t.cavity[made]
		made++
		t.fanFrom[edge.from] = slot
		t.Triangles[slot] = Triangle{Corners: [3]int32{edge.from, edge.to, center}, across: [3]int32{edge.outside, -1, -1}}
		if edge.outside >= 0 {
			outside := &t.Triangles[edge.outside]
			outside.across[slices.Index(outside.Corners[:], edge.to)] = slot
		}
	}
	for _, slot := range t.cavity {
		if next := t.fanFrom[t.Triangles[slot].Corners[1]]; next >= 0 {
			t.Triangles[slot].across[1], t.Triangles[next].across[2] = next, slot
		}
	}
}

// orientation is positive if c lies to the left of the line from a to b.
func orientation(a, b, c Point) int64 {
	return (b[0]-a[0])*(c[1]-a[1]) - (b[1]-a[1])*(c[0]-a[0])
}

// inCircle reports whether p lies strictly inside a triangle's circumcircle.
func (t *Triangulation) inCircle(corners [3]int32, p Point) bool {
	// The sign of Σ |a − p|² ((b − p) × (c − p)) over the rotations of the corners a, b, c.
	var high, low uint64
	for k, corner := range corners {
		a := t.Points[corner]
		lift := uint64((a[0]-p[0])*(a[0]-p[0]) + (a[1]-p[1])*(a[1]-p[1]))
		cross := orientation(p, t.Points[corners[(k+1)%3]], t.Points[corners[(k+2)%3]])
		productHigh, productLow := bits.Mul64(lift, uint64(cross))
		if cross < 0 {
			productHigh -= lift
		}
		var carry uint64
		low, carry = bits.Add64(low, productLow, 0)
		high += productHigh + carry
	}
	return int64(high) > 0 || high == 0 && low > 0
}
