package saturating

import (
	"context"
	"fmt"

	"fluxport/field"
	"fluxport/internal/algebra/dense"
	"fluxport/internal/algebra/sparse"
	"fluxport/internal/magnetics/bh"
	"fluxport/internal/magnetics/cells"
	"fluxport/internal/solver"
	"fluxport/model"
)

// job is all that decides a run's result.
type job struct {
	// System is the key of the stored equations.
	System string
	// Shift is the s of the energy norm aᵀ(K + sM)a in which snapshots are compressed.
	Shift    float64
	Scenario scenario
}

// record is a finished run.
type record struct {
	// Current has a row for each time of the drive.
	Current model.Matrix
	// The snapshots are the rows of Coordinates·Basis. Importance holds each basis vector's singular value.
	Basis, Coordinates  model.Matrix
	Importance, Weights model.Vector
	Steps               int
	// With core loss: that loss at each time of the drive, and the time of each snapshot since the start.
	CoreLoss, Times model.Vector
}

// fineness is the share of a snapshot that compression may lose.
func (s scenario) fineness() float64 { return min(s.Accuracy/10, 2e-4) }

func energyMetric(system *field.System, shift float64) *sparse.Matrix {
	return sparse.Sum(1, system.K, shift, system.M)
}

func (j job) run(ctx context.Context, system *field.System) (*record, error) {
	compressed := newCompressor(energyMetric(system, j.Shift), j.Scenario.fineness())
	result, err := system.Simulate(ctx, j.Scenario.Drive, field.TransientOptions{
		Tolerance: j.Scenario.Accuracy,
		Observe:   func(t float64, potential, _ []float64) { compressed.add(t-j.Scenario.Drive.Time[0], potential) },
	})
	if err != nil {
		return nil, fmt.Errorf("the full model, in the run %q: %w", j.Scenario.Name, err)
	}
	r, err := compressed.record()
	if err != nil {
		return nil, fmt.Errorf("compressing the run %q: %w", j.Scenario.Name, err)
	}
	r.Current, r.Steps = model.MatrixOf(dense.FromRows(len(system.Ports), result.Current)), result.Steps
	if system.Iron.Lossy() {
		r.CoreLoss, r.Times = result.CoreLoss, compressed.times
	}
	return r, nil
}

// record finishes the compression, and returns the snapshots.
func (c *compressor) record() (*record, error) {
	importance, err := c.finish()
	return &record{Basis: model.MatrixOf(c.basis), Coordinates: model.MatrixOf(c.snapshots.coordinates), Importance: importance, Weights: c.weights}, err
}

// storedSystem is what a run needs of a system, as plain data.
type storedSystem struct {
	M, K, Curl *sparse.Matrix
	X, R       model.Matrix
	Components int
	Volume     model.Vector
	Material   []int
	Materials  []model.Material
	Laws       []cells.Law
	Solver     solver.Backend
}

func store(s *field.System) storedSystem {
	return storedSystem{
		M: s.M, K: s.K, Curl: s.Iron.Curl, X: model.MatrixOf(s.X), R: model.MatrixOf(s.R), Solver: s.Solver,
		Components: s.Iron.Components, Volume: s.Iron.Volume, Material: s.Iron.Material, Materials: materials(s.Iron), Laws: s.Iron.Laws,
	}
}

func (s storedSystem) restore() (*field.System, error) {
	iron := &field.Iron{Components: s.Components, Curl: s.Curl, Volume: s.Volume, Material: s.Material, Laws: s.Laws}
	for _, material := range s.Materials {
		curve, err := bh.OfMaterial(material)
		if err != nil {
			return nil, err
		}
		iron.Curves, iron.Names = append(iron.Curves, curve), append(iron.Names, material.Name)
	}
	return &field.System{M: s.M, K: s.K, X: dense.View(s.X), R: dense.View(s.R), Ports: make([]string, s.R.Rows), Iron: iron, Solver: s.Solver}, nil
}

func materials(iron *field.Iron) []model.Material {
	list := make([]model.Material, len(iron.Curves))
	for k, curve := range iron.Curves {
		list[k] = model.Material{Name: iron.Names[k], Brauer: curve.Brauer, B: curve.B, H: curve.H, Slope: curve.Slope, Floor: curve.MinSlope()}
		if iron.Lossy() {
			list[k].Losses = iron.Laws[k].Losses()
		}
	}
	return list
}
