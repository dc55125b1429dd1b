package field

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"fluxport/field/internal/element"
	"fluxport/field/internal/graph"
	"fluxport/field/internal/grid"
)

// coil is one connected piece of a stranded winding in 3D, on a grid of its own.
type coil struct {
	*Winding
	grid *grid.Grid
	// ends are the walls through which the current enters and leaves; a closed coil has none.
	ends []wall
	// held marks the edges in the ends.
	held []bool
	// loops holds a cocycle for each independent way round the coil, or from end to end.
	loops []graph.Cocycle
}

// spatialBundle finds the current in one connected piece of a winding. It is
// divergence-free on the mesh, or the result would depend on the gauge.
func (l *layout) spatialBundle(ctx context.Context, w *Winding, cells []int32) (bundle, error) {
	c, err := l.newCoil(w, cells)
	if err != nil {
		return bundle{}, err
	}
	b := bundle{cells: cells, rule: coarse, open: len(c.ends) > 0}
	round := w.Axis != nil && len(w.Flow) == 0 && l.isRound(cells, w.Axis)
	if round {
		b.rule = fine
	}
	p, err := newProjector(c.grid, b.rule, c.held, l.Solver)
	if err != nil {
		return b, err
	}
	defer p.close()
	images := factorOf(c.ends)
	if round {
		b.current, b.section = c.circle(p, images)
	} else if b.current, b.section, err = l.followShape(ctx, c, p); err != nil {
		return b, err
	}
	b.section *= l.copies / images
	return b, nil
}

// newCoil decides where a piece ends: on the planes of symmetry that it touches;
// else nowhere, if it is a ring; else on whatever flux-parallel walls it touches.
func (l *layout) newCoil(w *Winding, cells []int32) (*coil, error) {
	sub, err := l.grid.Subset(cells)
	if err != nil {
		return nil, err
	}
	c, faces := &coil{Winding: w, grid: sub}, sub.Faces()
	endOn := func(test func(*Boundary) bool) {
		c.ends, c.held = l.wallsOf(cells, test), make([]bool, len(sub.Edges))
		for _, end := range c.ends {
			cell, _ := slices.BinarySearch(cells, end.Cell)
			for _, e := range sub.FacetCarriers(nil, grid.Facet{Cell: int32(cell), Side: end.Side}) {
				c.held[e] = true
			}
		}
		c.loops = graph.Cocycles(faces, withTree(sub.Edges, len(sub.Nodes), c.held, true))
	}
	endOn(func(b *Boundary) bool { return b.mirrors(FluxParallel) })
	if len(c.loops) == 0 {
		endOn(func(b *Boundary) bool { return b.Condition == FluxParallel })
	}
	return c, nil
}

// isRound says whether cells make a body of revolution about an axis, as nearly as their facets can.
func (l *layout) isRound(cells []int32, axis *Arrow) bool {
	var all, askew float64
	var nodes []int32
	for _, c := range cells {
		for side, other := range l.grid.Neighbours(c) {
			if _, inside := slices.BinarySearch(cells, other); inside || other == none {
				continue
			}
			facet := grid.Facet{Cell: c, Side: int32(side)}
			plane, area := l.grid.FacetPlane(facet)
			// A facet whose corners lie on such a body leans by no more than the angle that it spans.
			around, span := axis.around(plane.Point).Unit(), 0.0
			nodes = l.grid.FacetNodes(nodes[:0], facet)
			for _, node := range nodes {
				span = max(span, axis.around(l.grid.Nodes[node]).Unit().Sub(around).Norm())
			}
			if all += area; math.Abs(plane.Normal.Dot(around)) > span/2+0.01 {
				askew += area
			}
		}
	}
	return askew <= 0.05*all
}

// around returns the azimuth about the arrow at a point, times the distance from it.
func (a *Arrow) around(p vec) vec { return vec(a.Direction).Unit().Cross(p.Sub(a.Origin)) }

// circle returns the divergence-free part of the azimuth, and the current that it carries.
func (c *coil) circle(p *projector, images float64) (current []vec, section float64) {
	current, gradient := make([]vec, len(p.points)), make([]vec, len(p.points))
	for q, point := range p.points {
		around := c.Axis.around(point)
		current[q] = around.Unit()
		if radius := around.Norm(); radius > 0 {
			gradient[q] = current[q].Scale(images / (2 * math.Pi * radius))
		}
	}
	p.project(current)
	if len(c.loops) == 1 {
		gradient = p.interpolate(c.loops[0].Values)
	}
	// Any curl-free field that rises by 1 along the coil measures the current through it.
	return current, math.Abs(p.dot(current, gradient))
}

// followShape finds a current of uniform density along a coil of any shape, and what it carries.
//
// It starts from the current in a solid conductor of that shape, which crowds into the
// inside of each bend, and projects in turn on the unit vectors and on the divergence-free fields.
func (l *layout) followShape(ctx context.Context, c *coil, p *projector) (current []vec, section float64, err error) {
	const rounds, settled = 200, 1e-4
	solid, err := c.solidCurrent(p)
	if err != nil {
		return nil, 0, err
	}
	current, change := slices.Clone(solid), make([]vec, len(solid))
	for range rounds {
		if err := ctx.Err(); err != nil {
			return nil, 0, err
		}
		for q := range current {
			change[q], current[q] = current[q], current[q].Unit()
		}
		p.project(current)
		for q := range current {
			change[q] = change[q].Sub(current[q])
		}
		if p.dot(change, change) < settled*settled*p.dot(current, current) {
			break
		}
	}
	section = p.dot(current, solid)
	sense, err := l.senseOf(c, p, current)
	for q := range current {
		current[q] = current[q].Scale(sense)
	}
	return current, section, err
}

// solidCurrent returns the harmonic field that rises by 1 along the coil. Of
// several ways round, it takes the simplest that runs with the user's Flow.
func (c *coil) solidCurrent(p *projector) ([]vec, error) {
	const mostLoops = 4
	place := c.grid.Describe(c.grid.Centre(0))
	switch ways := len(c.loops); {
	case ways == 0:
		return nil, fmt.Errorf("the piece near %s is no closed ring, and does not run from one flux-parallel boundary to another", place)
	case ways > mostLoops:
		return nil, fmt.Errorf("the current could take %d ways round the piece near %s; part it into simple rings", ways, place)
	case ways > 1 && len(c.Flow) == 0:
		return nil, fmt.Errorf("the current could take %d ways round the piece near %s; give its flow at one point", ways, place)
	}
	fields := make([][]vec, len(c.loops))
	for k, loop := range c.loops {
		fields[k] = p.interpolate(loop.Values)
		p.project(fields[k])
	}
	if len(fields) == 1 {
		return fields[0], nil
	}
	var best []vec
	at, direction := c.nearestFlow(p)
	// Try each sum of the loops with the weights −1, 0 and 1: the digits of code in base 3.
	for code := range int(math.Pow(3, float64(len(fields)))) {
		sum := make([]vec, len(p.points))
		for _, field := range fields {
			for q := range sum {
				sum[q] = sum[q].Plus(float64(code%3-1), field[q])
			}
			code /= 3
		}
		if sum[at].Unit().Dot(direction) > 0.7 && (best == nil || p.dot(sum, sum) < p.dot(best, best)) {
			best = sum
		}
	}
	if best == nil {
		return nil, errAcross
	}
	return best, nil
}

var errAcross = errors.New("the flow that is given runs across the winding, not along it")

// nearestFlow returns the quadrature point that is nearest to an arrow of the user's Flow, and that arrow's direction.
func (c *coil) nearestFlow(p *projector) (at int, direction vec) {
	nearest := math.Inf(1)
	for _, arrow := range c.Flow {
		for q, point := range p.points {
			if distance := point.Sub(arrow.Origin).Norm(); distance < nearest {
				nearest, at, direction = distance, q, vec(arrow.Direction).Unit()
			}
		}
	}
	return at, direction
}

// senseOf returns +1 if a current runs the way that the user wants, and −1 if it runs against it.
func (l *layout) senseOf(c *coil, p *projector, current []vec) (float64, error) {
	if len(c.Flow) > 0 {
		at, direction := c.nearestFlow(p)
		agreement := current[at].Unit().Dot(direction)
		if math.Abs(agreement) < 0.2 {
			return 0, errAcross
		}
		return math.Copysign(1, agreement), nil
	}
	// The moment of a part of a coil has the whole coil's sense about a point on the planes that cut it.
	box := element.Bounds(p.points)
	planes, _ := l.planesOf(c.ends)
	centre := grid.NearestOn(planes, box.Centre())
	var moment, drift vec
	volume := 0.0
	for q, point := range p.points {
		moment, drift = moment.Plus(p.volumes[q], point.Sub(centre).Cross(current[q])), drift.Plus(p.volumes[q], current[q])
		volume += p.volumes[q]
	}
	what := "sends flux through it"
	if moment.Norm() < 0.01*volume*box.Size().Norm() && drift.Norm() > 0.5*volume { // a straight bar
		moment, what = drift, "runs"
	}
	if c.Axis == nil {
		axis := moment.Largest()
		l.notef("winding %q has no axis; a positive current %s along +%c", c.Name, what, "xyz"[axis])
		return math.Copysign(1, moment[axis]), nil
	}
	agreement := moment.Unit().Dot(vec(c.Axis.Direction).Unit())
	if math.Abs(agreement) < 0.1 {
		return 0, errors.New("it does not go round its axis; correct the axis's direction, or give the flow at one point")
	}
	return math.Copysign(1, agreement), nil
}
