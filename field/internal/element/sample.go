package element

import "math"

// Form says how the basis of a reference shape becomes a field in space.
type Form uint8

// The forms. In the two axisymmetric ones x is the radius, the unknown is
// ψ = r A_φ, and the azimuth points along −z.
const (
	// Spatial has the line integral of A along each edge as its unknown.
	Spatial Form = iota
	// Planar has A_z at each node as its unknown.
	Planar
	// SquaredRadius interpolates ψ over (r², y). It holds both a uniform field and
	// the field-free space round a flux exactly, which a core of high permeability needs.
	SquaredRadius
	// PlainRadius interpolates A_φ over (r, y), for meshes that squaring the radius would tangle.
	PlainRadius
)

// Sample is the basis at one point of an element.
type Sample struct {
	Position Vec
	// Volume is the quadrature weight in m³; in a planar model, for 1 m of depth.
	Volume float64
	// A and B are each basis function's potential and flux density.
	A, B [MaxEdges]Vec
	// Determinant is that of the map from the reference shape; its sign is the element's orientation.
	Determinant float64

	inverse [3]Vec // the gradients of the reference coordinates
}

// Gradient returns the gradient of one corner's nodal function at the site that was sampled.
func (s *Sample) Gradient(site *Site, corner int) Vec {
	return combine(&s.inverse, &site.gradient[corner])
}

// Map sets s to the basis at a site of the element with the given corners.
func (s *Sample) Map(form Form, r *Reference, site *Site, corners []Vec) {
	tangents := s.place(form, site, corners)
	s.Volume = site.Weight * math.Abs(s.Determinant)
	switch form {
	case Spatial:
		// A = J⁻ᵀ w,  B = J curl w / det J
		for axis := range tangents {
			tangents[axis] = tangents[axis].Scale(1 / s.Determinant)
		}
		for e := range r.Edges {
			s.A[e], s.B[e] = combine(&s.inverse, &site.edge[e]), combine(&tangents, &site.curl[e])
		}
	case Planar:
		for k := range corners {
			g := s.Gradient(site, k)
			s.A[k], s.B[k] = Vec{0, 0, site.Nodal[k]}, Vec{g[1], -g[0], 0}
		}
	case SquaredRadius:
		// dV = π d(r²) dy,  B_r = −∂ψ/∂y / r,  B_y = 2 ∂ψ/∂(r²)
		radius := math.Sqrt(s.Position[0])
		s.Position[0], s.Volume = radius, math.Pi*s.Volume
		for k := range corners {
			g := s.Gradient(site, k)
			s.A[k], s.B[k] = Vec{0, 0, -site.Nodal[k] / radius}, Vec{-g[1] / radius, 2 * g[0], 0}
		}
	case PlainRadius:
		// B_r = −∂A/∂y,  B_y = ∂A/∂r + A/r
		radius := s.Position[0]
		s.Volume *= 2 * math.Pi * radius
		for k, corner := range corners {
			s.A[k], s.B[k] = Vec{}, Vec{}
			if g, n := s.Gradient(site, k), site.Nodal[k]; corner[0] > 0 {
				s.A[k], s.B[k] = Vec{0, 0, -n / corner[0]}, Vec{-g[1], g[0] + n/radius, 0}.Scale(1/corner[0])
			}
		}
	}
}

// place sets the position and the inverse Jacobian, and returns the Jacobian's columns.
func (s *Sample) place(form Form, site *Site, corners []Vec) (tangents [3]Vec) {
	s.Position = Vec{}
	for k := range corners {
		corner := corners[k]
		if form == SquaredRadius {
			corner[0] *= corner[0]
		}
		for i, x := range &corner {
			s.Position[i] += site.Nodal[k] * x
			tangents[0][i] += site.gradient[k][0] * x
			tangents[1][i] += site.gradient[k][1] * x
			tangents[2][i] += site.gradient[k][2] * x
		}
	}
	if form != Spatial {
		tangents[2] = Vec{0, 0, 1}
	}
	s.Determinant = tangents[0].Dot(tangents[1].Cross(tangents[2]))
	for axis := range s.inverse {
		s.inverse[axis] = tangents[(axis+1)%3].Cross(tangents[(axis+2)%3]).Scale(1 / s.Determinant)
	}
	return tangents
}

func combine(v *[3]Vec, c *Vec) Vec {
	return Vec{
		c[0]*v[0][0] + c[1]*v[1][0] + c[2]*v[2][0],
		c[0]*v[0][1] + c[1]*v[1][1] + c[2]*v[2][1],
		c[0]*v[0][2] + c[1]*v[1][2] + c[2]*v[2][2],
	}
}

// Orientation returns +1 or −1 for a sound element, and 0 for one that is flat or folded over.
func (r *Reference) Orientation(form Form, corners []Vec) int {
	var s Sample
	sum := 0
	for q := range r.Coarse {
		t := s.place(form, &r.Coarse[q], corners)
		switch least := 1e-13 * t[0].Norm() * t[1].Norm() * t[2].Norm(); {
		case s.Determinant > least:
			sum++
		case s.Determinant < -least:
			sum--
		}
	}
	return sum / len(r.Coarse)
}

// slack, in reference coordinates, is how far outside an element a point still counts as in it.
const slack = 1e-8

func (r *Reference) affine() bool { return len(r.Coarse) == 1 }

func (r *Reference) flatForm() Form {
	if r.Shape.Dim() == 2 {
		return Planar
	}
	return Spatial
}

func (r *Reference) encloses(at Vec) bool {
	for _, w := range r.walls {
		if w[0]+at.Dot(Vec(w[1:])) < -slack {
			return false
		}
	}
	return true
}

// stepTo returns Newton's step towards a point, in reference coordinates.
func (s *Sample) stepTo(point Vec) Vec {
	miss := point.Sub(s.Position)
	return Vec{s.inverse[0].Dot(miss), s.inverse[1].Dot(miss), s.inverse[2].Dot(miss)}
}

// Container returns a test of whether the element with the given corners holds a point, for many points.
func (r *Reference) Container(corners []Vec) func(point Vec) bool {
	if !r.affine() {
		return func(point Vec) bool {
			_, inside := r.Find(corners, point)
			return inside
		}
	}
	var s Sample
	s.place(r.flatForm(), &r.Centre, corners)
	return func(point Vec) bool { return r.encloses(r.Centre.Point.Add(s.stepTo(point))) }
}

// Find returns the reference coordinates of a point, and whether it lies in the element with the given corners.
func (r *Reference) Find(corners []Vec, point Vec) (Vec, bool) {
	var s Sample
	site := &r.Centre
	for range 20 {
		s.place(r.flatForm(), site, corners)
		step := s.stepTo(point)
		at := site.Point.Add(step)
		if r.affine() || step.Norm() < slack {
			return at, r.encloses(at)
		}
		if at.Norm() > 10 {
			break
		}
		next := r.nodalAt(at)
		site = &next
	}
	return Vec{}, false
}
