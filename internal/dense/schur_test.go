package dense

import (
	"math/rand/v2"
	"testing"
)

func TestOrderedSchur(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for _, n := range []int{1, 2, 9, 40, 130} {
		a := random(rng, n, n)
		schur, err := NewSchur(a)
		if err != nil {
			t.Fatal(err)
		}
		count, err := schur.Lead(func(value complex128) bool { return real(value) < 0 })
		if err != nil {
			t.Fatal(err)
		}
		for i, value := range TriangularValues(schur.T) {
			if (real(value) < 0) != (i < count) {
				t.Errorf("order %d: eigenvalue %d is %v, and %d lead", n, i, value, count)
			}
		}
		if residual := Largest(Sum(Mul(a, schur.Q), -1, Mul(schur.Q, schur.T))); residual > 1e-12 {
			t.Errorf("order %d: residual %g", n, residual)
		}
	}
}

func TestLyapunovAndSylvester(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for _, n := range []int{1, 2, 9, 40} {
		a, q := Sum(random(rng, n, n), -10, Identity(n)), random(rng, n, n)
		x, err := Lyapunov(a, q)
		if err != nil {
			t.Fatal(err)
		}
		if residual := Largest(Sum(Sum(Mul(a, x), 1, Mul(x, a.T())), 1, q)); residual > 1e-12 {
			t.Errorf("order %d: Lyapunov residual %g", n, residual)
		}
		s, _ := NewSchur(a)
		u, _ := NewSchur(random(rng, 5, 5))
		c := random(rng, n, 5)
		if x, err = SylvesterTriangular(s.T, u.T, c); err != nil {
			t.Fatal(err)
		}
		if residual := Largest(Sum(Sum(Mul(s.T, x), -1, Mul(x, u.T)), -1, c)); residual > 1e-12 {
			t.Errorf("order %d: Sylvester residual %g", n, residual)
		}
	}
}
