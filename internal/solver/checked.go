package solver

import (
	"errors"
	"sync"

	"fluxport/internal/solver/factor"
)

var errNotFinite = errors.New("the matrix has an entry that is not finite")

// checked stands between callers and routines that trust their arguments, some of them in C.
type checked[T factor.Scalar] struct {
	mutex             sync.Mutex
	inner             Factors[T]
	unknowns, entries int
	valid             bool
}

func (c *checked[T]) Refactor(values []T) error {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if len(values) != c.entries {
		panic("solver: the values do not match the pattern")
	}
	c.valid = false
	for _, v := range values {
		if v*0 != 0 {
			return errNotFinite
		}
	}
	err := c.inner.Refactor(values)
	c.valid = err == nil
	return err
}

func (c *checked[T]) Solve(b []T) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.hasWork(b) {
		c.inner.Solve(b)
	}
}

func (c *checked[T]) SolveTransposed(b []T) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.hasWork(b) {
		c.inner.SolveTransposed(b)
	}
}

func (c *checked[T]) hasWork(b []T) bool {
	if !c.valid {
		panic("solver: the factors are closed, or their factorization failed")
	}
	if len(b) > 0 && (c.unknowns == 0 || len(b)%c.unknowns != 0) {
		panic("solver: the right-hand side does not match the matrix")
	}
	return len(b) > 0
}

func (c *checked[T]) Close() {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	if c.inner != nil {
		c.inner.Close()
	}
	c.inner, c.valid = nil, false
}
