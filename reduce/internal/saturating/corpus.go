package saturating

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"fluxport/field"
	"fluxport/internal/algebra/dense"
)

// mostRank bounds the basis in which all training snapshots are held.
const mostRank = 320

// lesson is a run that is trained on.
type lesson struct {
	snapshots
	frequency float64
	// times are those of the snapshots, if the core has loss.
	times []float64
}

// corpus holds the snapshots of all training runs in one basis, orthonormal in
// the energy norm. The basis starts with the ports' own fields G⁻¹X, so all its
// other vectors link no flux with any winding.
type corpus struct {
	span
	ports   int
	lessons []lesson
	// static counts the lessons that are no runs.
	static int
}

func newCorpus(system *field.System, shift float64) (*corpus, error) {
	fields, err := portFields(system, shift)
	if err != nil {
		return nil, err
	}
	c := &corpus{span: newSpan(energyMetric(system, shift)), ports: len(system.Ports)}
	for k, row := range dense.Rows(fields) {
		floats.Scale(1/math.Sqrt(floats.Dot(row, mat.Col(nil, k, system.X))), row)
	}
	if err := c.extend(fields, 1e-6); err != nil {
		return nil, err
	}
	if c.rank() < c.ports {
		return nil, errors.New("some windings link the very same flux, and a saturating model needs each port's flux as a state " +
			"of its own: give each winding a region of its own")
	}
	return c, nil
}

// learn takes in a run's snapshots.
func (c *corpus) learn(run scenario, result *record) error {
	if len(result.Importance) == 0 {
		return nil
	}
	basis := dense.View(result.Basis)
	if err := c.extend(scaleRows(result.Importance, basis), run.fineness()); err != nil {
		return err
	}
	coordinates := dense.Mul(dense.View(result.Coordinates), c.coordinates(basis))
	c.lessons = append(c.lessons, lesson{snapshots{coordinates, result.Weights}, run.Frequency, result.Times})
	if c.rank() <= mostRank {
		return nil
	}
	_, axes, err := c.modes()
	if err != nil {
		return err
	}
	axes = rowRange(axes, 0, mostRank*3/4)
	for k := range c.lessons {
		c.lessons[k].rotate(axes)
	}
	c.basis = dense.Mul(axes, c.basis)
	return nil
}

// learnStatics takes in fields that belong to no run, a few to a lesson.
func (c *corpus) learnStatics(fields [][]float64, frequency float64) error {
	const perLesson = 24
	run := scenario{Frequency: frequency, Accuracy: kneeAccuracy}
	for some := range slices.Chunk(fields, perLesson) {
		compressed := newCompressor(c.metric, run.fineness())
		for _, field := range some {
			compressed.peak = 0 // each counts by its own size
			compressed.add(0, field)
		}
		result, err := compressed.record()
		if err != nil {
			return err
		}
		if err := c.learn(run, result); err != nil {
			return err
		}
	}
	c.static = len(c.lessons)
	return nil
}

// modes returns the ports' fields and then the proper orthogonal modes of what
// those leave of the snapshots, as rows of coordinates, and the modes' singular
// values. Each snapshot has unit energy, and each run the same weight.
func (c *corpus) modes() (singular []float64, axes *mat.Dense, err error) {
	rank := c.rank()
	axes = dense.Identity(rank)
	if rank == c.ports {
		return nil, axes, nil
	}
	moment := dense.Zeros(rank, rank)
	for _, l := range c.lessons {
		moment.Add(moment, l.moment(rank))
	}
	moment.Scale(1/float64(len(c.lessons)), moment)
	values, inner, err := principalAxes(moment.Slice(c.ports, rank, c.ports, rank).(*mat.Dense))
	if err != nil {
		return nil, nil, err
	}
	axes.Slice(c.ports, rank, c.ports, rank).(*mat.Dense).Copy(inner)
	return roots(values), axes, nil
}

// all returns every snapshot's coordinates, unscaled.
func (c *corpus) all() *mat.Dense {
	var parts []*mat.Dense
	for _, l := range c.lessons {
		parts = append(parts, l.coordinates)
	}
	return stack(c.rank(), parts...)
}
