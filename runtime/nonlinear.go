package runtime

import (
	"errors"

	"fluxport/model"
)

const (
	tolerance = iota
	fixedSubsteps
	fixedIterations
)

type nonlinear struct {
	stepper
	scalars []float64
	work    Work
	sampled bool
}

func newNonlinear(*model.Model, drive, *float64) (*nonlinear, error) {
	return nil, errors.New("this runtime does not step nonlinear models")
}

func (n *nonlinear) outOfRange() bool { return false }
