package iron

import "fluxport/internal/small"

// TangentSize returns how many numbers record the tangents that a Jacobian holds.
func (l *Layout) TangentSize() int { return len(l.Weights) * l.Components * l.Components }

// Renew brings the transposed Jacobian up to date for the points of one tile
// whose tangent differs from the held one by more than the relative threshold.
// It returns their number. Most points of a core are far from saturation most
// of the time, and cost nothing here.
func (s *Iron) Renew(jacobian, held []float64, tile int, threshold float64) int {
	c, width, floor := s.Components, s.Width, s.Curves[s.Materials[tile]].Floor
	rows := 0
	var change [9]float64
	for place := tile * Tile; place < (tile+1)*Tile; place++ {
		old := held[place*c*c : (place+1)*c*c]
		distance, square := s.compare(&change, old, place)
		// The product of the reluctivities across and along b.
		across := floor + s.secant[place]
		if size := across * (across + s.bend[place]*square); distance <= threshold*threshold*size || s.Weights[place] == 0 {
			continue
		}
		for i := range old {
			old[i] += change[i]
			change[i] *= s.Weights[place]
		}
		copy(s.left[rows*width:], s.CurlRows[place*c*width:(place+1)*c*width])
		for i := range c {
			small.Mix(s.right[rows*width:(rows+1)*width], s.TestRows[place*c*width:], change[i*c:(i+1)*c])
			rows++
		}
	}
	if rows > 0 {
		small.AddProduct(jacobian, s.left, s.right, rows, width)
	}
	return rows / c
}

// compare sets change to a point's tangent minus the old one, and returns the squares of its norm and of |b|.
func (s *Iron) compare(change *[9]float64, old []float64, place int) (distance, square float64) {
	b, secant, bend := s.density[s.at(place):], s.secant[place], s.bend[place]
	x, y := b[0], b[Tile]
	if s.Components == 2 {
		xx, xy, yy := secant+bend*x*x-old[0], bend*x*y-old[1], secant+bend*y*y-old[3]
		change[0], change[1], change[2], change[3] = xx, xy, xy, yy
		return xx*xx + 2*xy*xy + yy*yy, x*x + y*y
	}
	z := b[2*Tile]
	xx, yy, zz := secant+bend*x*x-old[0], secant+bend*y*y-old[4], secant+bend*z*z-old[8]
	xy, xz, yz := bend*x*y-old[1], bend*x*z-old[2], bend*y*z-old[5]
	*change = [9]float64{xx, xy, xz, xy, yy, yz, xz, yz, zz}
	return xx*xx + yy*yy + zz*zz + 2*(xy*xy+xz*xz+yz*yz), x*x + y*y + z*z
}
