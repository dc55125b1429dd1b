package branches

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"fluxport/internal/algebra/kernel"
)

// RestFields returns, as rows, the field at rest of each of the last model's states but its loops.
func (l *Learner) RestFields() *mat.Dense { return l.linear }

// Fields returns the fields of all static solves, for another method to learn from.
// It first solves along the runs that go furthest, and where each stores most.
func (l *Learner) Fields(ctx context.Context) (fields [][]float64, err error) {
	const perRun = 2
	courses, err := l.followAll(ctx, l.Extremes)
	if err != nil {
		return nil, err
	}
	var moments []moment
	for _, c := range courses {
		work := make([]float64, len(c.states))
		for k := 1; k < len(work); k++ {
			if c.drive.Time[k] > c.drive.Time[k-1] {
				work[k] = kernel.Dot(c.states[k], c.forces[k])
			}
		}
		if len(work) > 0 && floats.Max(work) > 0 {
			k := floats.MaxIdx(work)
			moments = append(append(moments, l.moment(c, k, l.scales(c)[k])), l.moments(c, perRun)...)
		}
	}
	if _, err := l.add(ctx, moments); err != nil {
		return nil, err
	}
	for _, s := range l.samples {
		fields = append(fields, s.potential)
	}
	return fields, nil
}
