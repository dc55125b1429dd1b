package field

import (
	"math"
	"slices"

	"fluxport/field/internal/element"
)

// floating is a 2D conductor whose net current is prescribed. Its current density is
//
//	J = σ (φ' e − A') + σ e · drive · i,
//
// where e is the field of one volt along it. The unknown φ enters only M, and its
// equation says that the first term carries no net current. The second is the DC current of a winding.
type floating struct {
	unknown int32
	drive   float64 // 0 unless the conductor is a turn
}

// voltField returns the electric field of one volt round the axis, or along one metre of depth.
func (l *layout) voltField(p vec) vec {
	if l.Kind == Planar {
		return vec{0, 0, 1}
	}
	return vec{0, 0, -1 / (2 * math.Pi * p[0])}
}

// imagesInTurn returns how many mirror images of a 2D winding make up one turn: two if its return is an image.
func (l *layout) imagesInTurn(w *Winding) float64 {
	if l.Kind == Planar && len(w.Return) == 0 && slices.ContainsFunc(l.walls, func(w wall) bool { return w.mirrors(FluxParallel) }) {
		return 2
	}
	return 1
}

// flatBundle returns one side of a stranded winding in 2D.
func (l *layout) flatBundle(w *Winding, cells []int32) bundle {
	b := bundle{cells: cells, rule: fine}
	eachSample(l.grid, cells, fine, func(_ int, _ *element.Site, sample *element.Sample) {
		e := l.voltField(sample.Position)
		b.current = append(b.current, e.Unit())
		b.section += sample.Volume * e.Norm()
	})
	b.section *= l.copies / l.imagesInTurn(w)
	return b
}

func (l *layout) addFloating(cells []int32, drive float64) {
	for _, c := range cells {
		l.floatOf[c] = int32(len(l.floats))
	}
	l.floats = append(l.floats, floating{drive: drive})
}

// floatConductors keeps the net current of each planar conductor at zero.
func (l *layout) floatConductors() {
	cells := l.cellsWhere(func(m *medium) bool { return m.conductivity > 0 && m.port == none })
	for _, piece := range l.grid.Pieces(cells, nil) {
		// Across a flux-parallel plane of symmetry, a conductor's own image carries the current back.
		mirrored := len(l.wallsOf(piece, func(b *Boundary) bool { return b.mirrors(FluxParallel) })) > 0
		if !mirrored && !slices.ContainsFunc(piece, func(c int32) bool { return l.medium(c).region.NetCurrent }) {
			l.addFloating(piece, 0)
		}
	}
}

// windSolid puts the connected pieces of a winding's groups in series.
func (l *layout) windSolid(port int) error {
	w, s := &l.Windings[port], l.sources[port]
	cells := l.cellsWhere(func(m *medium) bool { return m.port == port })
	var forward, back float64 // turns
	for _, piece := range l.grid.Pieces(cells, func(a, b int32) bool { return l.medium(a).group == l.medium(b).group }) {
		if len(l.wallsOf(piece, func(b *Boundary) bool { return b == axisWall })) > 0 {
			return errorAt(w.Place, "a solid turn of winding %q reaches the axis, where it would be a short circuit", w.Name)
		}
		// A flux-normal plane of symmetry leaves a share of the current of each turn that it cuts.
		share := 1 / factorOf(l.wallsOf(piece, func(b *Boundary) bool { return b.mirrors(FluxNormal) }))
		sense := l.medium(piece[0]).sense
		l.addTurn(s, piece, sense*share)
		if turns := share * l.copies / l.imagesInTurn(w); sense > 0 {
			forward += turns
		} else {
			back += turns
		}
	}
	switch {
	case w.Turns != 0 && math.Abs(w.Turns-forward) > 1e-9:
		return errorAt(w.Place, "solid winding %q is to have %g turns, but its groups make %g separate conductors; "+
			"turns that touch need a group each", w.Name, w.Turns, forward)
	case l.Kind == Planar && back != 0 && math.Abs(back-forward) > 1e-9:
		return errorAt(w.Place, "solid winding %q goes through %g conductors but returns through %g", w.Name, forward, back)
	case w.Resistance > 0 && w.Resistance < 0.98*s.resistance:
		return errorAt(w.Place, "the conductors of solid winding %q alone have %.4g Ω, more than the %.4g Ω given; leave the resistance out",
			w.Name, s.resistance, w.Resistance)
	}
	// An end turn has the section of the others: R_end/R = its length over theirs.
	s.resistance = max(w.Resistance, s.resistance)
	if w.Resistance == 0 {
		s.resistance *= 1 + forward*w.Wire.EndLength/s.length
		l.notef("winding %q has %g solid turns, and so %.4g Ω", w.Name, forward, s.resistance)
	}
	return nil
}

// addTurn adds a solid conductor that carries so many times the winding's current.
func (l *layout) addTurn(s *source, cells []int32, current float64) {
	conductance := 0.0
	eachSample(l.grid, cells, fine, func(k int, _ *element.Site, sample *element.Sample) {
		e := l.voltField(sample.Position)
		conductance += sample.Volume * l.medium(cells[k]).conductivity * e.Dot(e)
	})
	drive := current / conductance
	eachSample(l.grid, cells, fine, func(k int, _ *element.Site, sample *element.Sample) {
		chi := l.voltField(sample.Position).Scale(l.medium(cells[k]).conductivity * drive)
		s.link(l.grid.CarriersOf(cells[k]), sample, chi.Scale(l.scale*sample.Volume))
		s.length += l.scale * sample.Volume * chi.Norm()
	})
	s.resistance += l.scale * current * drive
	l.addFloating(cells, drive)
}

// warnOfNetCurrents warns of planar windings whose field does not die away towards an open boundary.
func (l *layout) warnOfNetCurrents() {
	for k := range l.Windings {
		if w := &l.Windings[k]; l.meshed < l.grid.Cells() && len(w.Return) == 0 && l.imagesInTurn(w) == 1 {
			l.warnf("winding %q has no return, so in open space it has no definite inductance; "+
				"its current is taken to come back at a hundred times the size of the mesh", w.Name)
		}
	}
}
