package grid

import (
	"cmp"
	"slices"

	"fluxport/field/internal/element"
)

// Spot is a point given by its cell, or None, and its reference coordinates there.
type Spot struct {
	Cell int32
	At   Vec
}

// Locate finds the first cell that holds each point. It sorts the points into a
// tree and visits every cell once, so ask for all points in one call.
func (g *Grid) Locate(points []Vec) []Spot {
	spots := slices.Repeat([]Spot{{Cell: None}}, len(points))
	if len(points) == 0 {
		return spots
	}
	members := make([]int, len(points))
	for k := range members {
		members[k] = k
	}
	tree := newPointTree(points, members)
	var corners []Vec
	for c := range g.Cells() {
		corners = g.Points(corners[:0], g.Corners(c))
		box := element.Bounds(corners)
		slack := box.Size().Scale(1e-8)
		box = element.Box{Low: box.Low.Sub(slack), High: box.High.Add(slack)}
		tree.visit(&box, func(k int) {
			if spots[k].Cell == None && box.Meets(&element.Box{Low: points[k], High: points[k]}) {
				if at, inside := g.Reference(c).Find(corners, points[k]); inside {
					spots[k] = Spot{c, at}
				}
			}
		})
	}
	return spots
}

// pointTree is a k-d tree with a tight box round each branch.
type pointTree struct {
	box       element.Box
	members   []int
	low, high *pointTree
}

func newPointTree(points []Vec, members []int) *pointTree {
	t := &pointTree{box: element.Box{Low: points[members[0]], High: points[members[0]]}, members: members}
	for _, k := range members {
		t.box.Include(points[k])
	}
	if len(members) > 8 {
		axis, half := t.box.Size().Largest(), len(members)/2
		slices.SortFunc(members, func(a, b int) int { return cmp.Compare(points[a][axis], points[b][axis]) })
		t.low, t.high = newPointTree(points, members[:half]), newPointTree(points, members[half:])
	}
	return t
}

func (t *pointTree) visit(box *element.Box, found func(int)) {
	switch {
	case !t.box.Meets(box):
	case t.low != nil:
		t.low.visit(box, found)
		t.high.visit(box, found)
	default:
		for _, k := range t.members {
			found(k)
		}
	}
}
