package field

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"fluxport/field/internal/element"
	"fluxport/internal/sparse"
)

// image is where a probe's point lies in the mesh, and what a unit flux density along each axis there is at the point.
type image struct {
	point vec
	axes  [3]vec
}

// locateProbes gives the system its probes.
func (l *layout) locateProbes(s *System) error {
	images, points := make([]image, len(l.Probes)), make([]vec, len(l.Probes))
	for k, probe := range l.Probes {
		images[k] = l.imageOf(probe.Position)
		points[k] = images[k].point
	}
	for k, spot := range l.grid.Locate(points) {
		probe := l.Probes[k]
		if spot.Cell == none || spot.Cell >= l.meshed {
			return errorAt(probe.Place, "probe %q at %s lies outside the mesh", probe.Name, l.grid.Describe(probe.Position))
		}
		s.Probes = append(s.Probes, Probe{probe.Name, probe.Position, l.recover(spot.Cell, images[k])})
	}
	return nil
}

// imageOf reflects a point in the mirror planes that part it from the mesh.
func (l *layout) imageOf(point vec) image {
	im := image{point, [3]vec{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}}
	if l.dim() == 2 {
		im.point[2] = 0
	}
	if l.grid.Axisymmetric() && point[0] < 0 {
		im.point[0], im.axes[0][0] = -point[0], -1
	}
	for k := range l.Boundaries {
		b := &l.Boundaries[k]
		at := slices.IndexFunc(l.walls, func(w wall) bool { return w.Boundary == b })
		if b.Factor != 2 || at < 0 {
			continue
		}
		plane, _ := l.grid.FacetPlane(l.walls[at].Facet)
		if height := plane.Height(im.point); height > 0 {
			im.point = im.point.Plus(-2*height, plane.Normal)
			// Across a flux-parallel plane the normal component changes sign; across the other kind, the rest does.
			normal := im.axes[0].Scale(plane.Normal[0]).Plus(plane.Normal[1], im.axes[1]).Plus(plane.Normal[2], im.axes[2])
			for axis := range im.axes {
				if im.axes[axis] = im.axes[axis].Plus(-2*plane.Normal[axis], normal); b.Condition == FluxNormal {
					im.axes[axis] = im.axes[axis].Scale(-1)
				}
			}
		}
	}
	return im
}

// recover returns the map from the unknowns to the flux density at a point of a cell.
//
// A cell's own B is right only to first order, but its mean is better. So a quadratic
// is fitted to the means of the cells round about (Zienkiewicz and Zhu 1992).
func (l *layout) recover(cell int32, im image) *sparse.Matrix {
	cells := l.cellsRound(cell)
	weights := l.fitWeights(cells, im.point)
	volumes := make([]float64, len(cells))
	eachSample(l.grid, cells, fine, func(k int, _ *element.Site, sample *element.Sample) { volumes[k] += sample.Volume })
	gain := sparse.NewBuilder(3, int(l.unknowns))
	eachSample(l.grid, cells, fine, func(k int, _ *element.Site, sample *element.Sample) {
		for j, carrier := range l.grid.CarriersOf(cells[k]) {
			b := sample.B[j].Scale(weights[k] * sample.Volume / volumes[k])
			for axis, value := range im.axes[0].Scale(b[0]).Plus(b[1], im.axes[1]).Plus(b[2], im.axes[2]) {
				if unknown := l.unknownOf[carrier]; unknown != none {
					gain.Add(axis, int(unknown), value)
				}
			}
		}
	})
	return gain.Matrix()
}

// cellsRound returns two rings of cells round one, but none of another material or current, where B has a jump or a kink.
func (l *layout) cellsRound(cell int32) []int32 {
	m := l.medium(cell)
	cells, taken := []int32{cell}, map[int32]bool{cell: true}
	for range 2 {
		for _, c := range cells {
			for _, node := range l.grid.Corners(c) {
				for _, other := range l.grid.CellsAt(node) {
					n := l.medium(other)
					if !taken[other] && n.reluctivity == m.reluctivity && n.curve == m.curve &&
						n.conductivity == m.conductivity && n.port == m.port && n.sense == m.sense {
						cells, taken[other] = append(cells, other), true
					}
				}
			}
		}
	}
	return cells
}

// fitWeights returns the weights with which the means of some cells give a least-squares
// polynomial's value at a point. The degree is the highest, up to 2, that does not amplify their errors much.
func (l *layout) fitWeights(cells []int32, point vec) []float64 {
	const mostGain = 4
	means, trust := l.monomialMeans(cells, point)
	for _, terms := range []int{10, 4} {
		design := mat.NewDense(len(cells), terms, nil)
		design.Apply(func(k, j int, _ float64) float64 { return trust[k] * means[k][j] }, design)
		// The least w with designᵀ w = (1, 0, …) reproduces every polynomial's value at the origin.
		var svd mat.SVD
		if !svd.Factorize(design.T(), mat.SVDThin) {
			continue
		}
		value, w, miss := mat.NewVecDense(terms, nil), mat.NewVecDense(len(cells), nil), mat.NewVecDense(terms, nil)
		value.SetVec(0, 1)
		svd.SolveVecTo(w, value, svd.Rank(1e-8))
		miss.MulVec(design.T(), w)
		w.MulElemVec(w, mat.NewVecDense(len(trust), trust))
		if mat.EqualApprox(miss, value, 1e-6) && w.Norm(1) <= mostGain {
			return w.RawVector().Data
		}
	}
	weights := make([]float64, len(cells))
	weights[0] = 1
	return weights
}

// monomialMeans returns each cell's means of the monomials up to degree 2 about a
// point, and the root of its weight in the fit, which falls with its distance.
func (l *layout) monomialMeans(cells []int32, point vec) (means [][10]float64, trust []float64) {
	// Measuring each axis in the first cell's own size suits thin layers too.
	size := element.Bounds(l.grid.Points(nil, l.grid.Corners(cells[0]))).Size()
	means, trust = make([][10]float64, len(cells)), make([]float64, len(cells))
	eachSample(l.grid, cells, fine, func(k int, _ *element.Site, sample *element.Sample) {
		var p vec
		for axis := range l.dim() {
			p[axis] = (sample.Position[axis] - point[axis]) / size[axis]
		}
		x, y, z := p[0], p[1], p[2]
		for j, monomial := range [10]float64{1, x, y, z, x * x, y * y, z * z, x * y, y * z, z * x} {
			means[k][j] += sample.Volume * monomial
		}
	})
	for k := range means {
		volume := means[k][0]
		for j := range means[k] {
			means[k][j] /= volume
		}
		trust[k] = math.Sqrt(volume) * math.Exp(-(means[k][4]+means[k][5]+means[k][6])/2)
	}
	return means, trust
}
