package field

import (
	"slices"

	"fluxport/field/internal/grid"
)

// mirror is a plane of symmetry.
type mirror struct {
	grid.Plane
	condition Condition
}

// mirrors is a chain of reflections, from the mesh to one of its images.
type mirrors []mirror

func (chain mirrors) point(p vec) vec {
	for _, m := range chain {
		p = p.Plus(-2*m.Height(p), m.Normal)
	}
	return p
}

// flux reflects a flux density. A flux-parallel plane turns its normal component round, and the other kind the rest.
func (chain mirrors) flux(b vec) vec {
	for _, m := range chain {
		if b = b.Plus(-2*b.Dot(m.Normal), m.Normal); m.condition == FluxNormal {
			b = b.Scale(-1)
		}
	}
	return b
}

// mirrorsOf returns the planes of symmetry among some walls. An axis is one too.
func (l *layout) mirrorsOf(walls []wall) []mirror {
	var found []mirror
	for _, condition := range []Condition{FluxParallel, FluxNormal} {
		planes, _ := l.planesOf(slices.DeleteFunc(slices.Clone(walls), func(w wall) bool {
			return !w.mirrors(condition) && (w.Boundary != axisWall || condition != FluxParallel)
		}))
		for _, plane := range planes {
			found = append(found, mirror{plane, condition})
		}
	}
	return found
}

// fold reflects a point into the mesh's side of all planes, and returns the chain that leads back.
func fold(point vec, planes []mirror) (vec, mirrors) {
	const mostReflections = 10_000
	var back mirrors
	for range mostReflections {
		k := slices.IndexFunc(planes, func(m mirror) bool { return m.Height(point) > 1e-12*point.Sub(m.Point).Norm() })
		if k < 0 {
			break
		}
		point, back = mirrors{planes[k]}.point(point), append(back, planes[k])
	}
	slices.Reverse(back)
	return point, back
}
