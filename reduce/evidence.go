package reduce

import (
	"context"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"fluxport/field"
	"fluxport/internal/dense"
	"fluxport/model"
)

// smallSignalPoints is few, since each is a factorization, and the curves are smooth.
const smallSignalPoints = 5

// addSmallSignalSweep records a saturating device's admittance at rest, for the report.
func addSmallSignalSweep(ctx context.Context, system *field.System, m *model.Model) error {
	low, high := m.Accuracy.Band[0], m.Accuracy.Band[1]
	if high == 0 {
		return nil
	}
	hz := []float64{high}
	if low < high {
		hz = floats.LogSpan(make([]float64, smallSignalPoints), max(low, high/1e4), high)
	}
	impedances, err := system.Impedance(ctx, hz)
	if err != nil {
		return err
	}
	ports := len(m.Ports)
	sweep := new(model.Sweep)
	for k, z := range impedances {
		y, err := dense.InverseComplex(z)
		if err != nil {
			return err
		}
		difference := dense.SubComplex(mat.NewCDense(ports, ports, m.Response(hz[k])), y)
		sweep.Add(hz[k], dense.CloneComplex(y).RawCMatrix().Data, dense.NormComplex(dense.MulComplex(z, difference)))
	}
	m.Evidence.Sweep = sweep
	return nil
}
