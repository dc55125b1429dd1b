//go:build !purego

package iron

import "fluxport/internal/small"

func (s *Iron) addForceAVX2(force, x []float64) {
	clear(s.sums)
	size := s.Components * s.Order * Tile
	// A tile's second pass over its matrix finds it in the first-level cache.
	for tile, material := range s.Materials {
		curve, first := s.Curves[material], tile*Tile
		density := &s.density[first*s.Components]
		sampleAVX2(density, &s.Curl[tile*size], &x[0], s.Order, s.Components)
		saturateAVX2(&s.secant[first], &s.bend[first], density, s.Components, &curve.Pieces[0], &curve.Index[0], curve.CellsPerTesla)
		gatherAVX2(&s.sums[0], &s.Test[tile*size], density, &s.secant[first], &s.Weights[first], s.Order, s.Components)
	}
	for j := range force {
		lanes := (*[small.Lanes]float64)(s.sums[small.Lanes*j:])
		force[j] += (lanes[0] + lanes[1]) + (lanes[2] + lanes[3])
	}
}

// sampleAVX2 computes b at a tile's points.
//
//go:noescape
func sampleAVX2(density, curl, x *float64, order, components int)

// saturateAVX2 looks a tile's points up in their curve.
//
//go:noescape
func saturateAVX2(secant, bend, density *float64, components int, pieces *Piece, index *int32, cellsPerTesla float64)

// gatherAVX2 adds a tile's force to the partial sums.
//
//go:noescape
func gatherAVX2(sums, test, density, secant, weights *float64, order, components int)
