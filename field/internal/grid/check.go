package grid

import (
	"fmt"
	"math"

	"fluxport/field/internal/element"
)

// flatten puts a 2D grid exactly at z = 0, and the nodes of an axis exactly on it.
func (g *Grid) flatten() error {
	if g.Dim() == 3 {
		return nil
	}
	box := element.Bounds(g.Nodes)
	size := box.Size()
	if size[2] > 1e-6*size.Norm() {
		return fmt.Errorf("a 2D mesh must lie in the x-y plane, but z runs from %.4g to %.4g m", box.Low[2], box.High[2])
	}
	rounding := 1e-9 * size[0]
	if g.Axisymmetric() && box.Low[0] < -rounding {
		return fmt.Errorf("x is the radius of an axisymmetric model and cannot be negative, but it reaches %.4g m", box.Low[0])
	}
	for k := range g.Nodes {
		g.Nodes[k][2] = 0
		if g.Axisymmetric() && g.Nodes[k][0] < rounding {
			g.Nodes[k][0] = 0
		}
	}
	return nil
}

// checkCells refuses flat and folded cells, and leaves the squared radius if that would fold one.
func (g *Grid) checkCells() error {
	plain := element.Spatial
	if g.Dim() == 2 {
		plain = element.Planar
	}
	var corners []Vec
	for c := range g.Cells() {
		corners = g.Points(corners[:0], g.Corners(c))
		orientation := g.Reference(c).Orientation(plain, corners)
		if orientation == 0 {
			return fmt.Errorf("the %s at %s is flat or folded over; mesh that place again", g.Shapes[c], g.Describe(g.Centre(c)))
		}
		if g.Form == element.SquaredRadius && g.Reference(c).Orientation(g.Form, corners) != orientation {
			g.Form = element.PlainRadius
		}
	}
	return nil
}

// Seam is a place where two cells touch or overlap without sharing a facet.
type Seam struct {
	Cells [2]int32
	Point Vec
}

// FindSeam looks just outside every facet of the surface, where a sound grid has no cell, not even in a cavity.
func (g *Grid) FindSeam(surface []Facet) (Seam, bool) {
	outside := make([]Vec, len(surface))
	for k, facet := range surface {
		plane, area := g.FacetPlane(facet)
		size := math.Pow(area, 1/float64(g.Dim()-1))
		outside[k] = plane.Point.Plus(1e-3*min(size, -plane.Height(g.Centre(facet.Cell))), plane.Normal)
	}
	for k, spot := range g.Locate(outside) {
		if spot.Cell != None && spot.Cell != surface[k].Cell {
			plane, _ := g.FacetPlane(surface[k])
			return Seam{[2]int32{surface[k].Cell, spot.Cell}, plane.Point}, true
		}
	}
	return Seam{}, false
}
