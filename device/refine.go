package device

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"fluxport/device/internal/drawing"
	"fluxport/field"
	"fluxport/internal/bh"
	"fluxport/internal/progress"
)

const (
	defaultMeshTolerance = 2e-3
	// refinement shrinks the elements from one mesh to the next. Errors go with
	// its square, so they halve, and the last change is as large as the error that is left.
	refinement = math.Sqrt2
	// enoughNodes ends the refinement, settled or not.
	enoughNodes = 300_000
)

// meshAndRefine meshes the shapes ever finer until the ports' impedance has settled.
func (d *description) meshAndRefine(ctx context.Context) error {
	sketch, groups, err := d.draw()
	if err != nil {
		return err
	}
	task := progress.Start(ctx, "refining the mesh", 0)
	defer task.Done()
	var earlier []*mat.CDense
	change := math.Inf(1)
	for coarseness := refinement; change > d.meshTolerance && (earlier == nil || len(d.spec.Mesh.Nodes) < enoughNodes); coarseness /= refinement {
		m, err := sketch.Mesh(coarseness)
		if errors.Is(err, drawing.ErrTooFine) && earlier != nil {
			break
		} else if err != nil {
			return fmt.Errorf("%s: %w; lower the top of the band, or draw fewer or thicker shapes", d.root.Place("mesh"), err)
		}
		m.Source, m.Groups, d.spec.Mesh = "the shapes", groups, m
		if earlier == nil {
			d.noteAir(m)
			d.warnOfNetCurrents()
			d.checkVisible(m)
			if d.checkScale(m); d.root.Err() != nil {
				return d.root.Err()
			}
		}
		impedances, err := d.impedances(progress.With(ctx, nil))
		if err != nil {
			return err
		}
		if earlier != nil {
			change = largestChange(earlier, impedances)
		}
		earlier = impedances
		task.Step()
	}
	d.reportMesh(change)
	d.problem.Field, err = field.Assemble(ctx, d.spec)
	return err
}

func (d *description) reportMesh(change float64) {
	made := fmt.Sprintf("the shapes were meshed with %d nodes", len(d.spec.Mesh.Nodes))
	switch {
	case math.IsInf(change, 1):
		d.warn(made + ", too many to refine, so the mesh's error is not known")
	case change > d.meshTolerance:
		d.warn(fmt.Sprintf("%s, too many to refine further, and the impedance has not settled: the last refinement changed R or L by %.2g %%, "+
			"where [mesh] tol asks for %.2g %%", made, 100*change, 100*d.meshTolerance))
	default:
		d.note(fmt.Sprintf("%s; the last refinement changed R and L by at most %.2g %%, which estimates the mesh's error", made, 100*change))
	}
}

// impedances samples the band on the present mesh. Saturating iron is taken to
// be linear: once at its highest permeability, and once as it is at its knee.
func (d *description) impedances(ctx context.Context) ([]*mat.CDense, error) {
	specs := []field.Spec{d.spec}
	if slices.ContainsFunc(d.spec.Regions, func(r field.Region) bool { return r.Curve != nil }) {
		atKnee := func(c *bh.Curve) float64 { b, h := c.Knee(); return h / b }
		specs = []field.Spec{linearized(d.spec, (*bh.Curve).MinSlope), linearized(d.spec, atKnee)}
	}
	var all []*mat.CDense
	for _, spec := range specs {
		system, err := field.Assemble(ctx, spec)
		if err != nil {
			return nil, err
		}
		hz := []float64{50} // without eddy currents any frequency will do
		if high := spec.Band[1]; high > 0 && slices.ContainsFunc(system.M.Value, func(v float64) bool { return v != 0 }) {
			low := max(spec.Band[0], 1e-4*high)
			hz = []float64{low, math.Sqrt(low * high), high}
		}
		samples, err := system.Impedance(ctx, hz)
		if err != nil {
			return nil, err
		}
		all = append(all, samples...)
	}
	return all, nil
}

func linearized(spec field.Spec, reluctivity func(*bh.Curve) float64) field.Spec {
	spec.Regions = slices.Clone(spec.Regions)
	for k, region := range spec.Regions {
		if region.Curve != nil {
			spec.Regions[k].Curve, spec.Regions[k].Reluctivity = nil, reluctivity(region.Curve)
		}
	}
	return spec
}

// largestChange returns the largest relative change of the loss or of the stored
// energy, over all combinations of port currents. So a transformer's leakage
// counts as much as its main inductance, and a small resistance as much as a large reactance.
func largestChange(before, after []*mat.CDense) float64 {
	largest := 0.0
	for k := range after {
		for _, part := range []func(complex128) float64{
			func(z complex128) float64 { return real(z) },
			func(z complex128) float64 { return imag(z) },
		} {
			largest = max(largest, relativeChange(partOf(before[k], part), partOf(after[k], part)))
		}
	}
	return largest
}

func partOf(z *mat.CDense, part func(complex128) float64) *mat.SymDense {
	n, _ := z.Dims()
	symmetric := mat.NewSymDense(n, nil)
	for i := range n {
		for j := range i + 1 {
			symmetric.SetSym(i, j, part(z.At(i, j)))
		}
	}
	return symmetric
}

// relativeChange returns the largest |xᵀ(A − B)x| / xᵀBx, which is ‖B^(-1/2) (A − B) B^(-1/2)‖.
func relativeChange(a, b *mat.SymDense) float64 {
	var eigen mat.EigenSym
	if !eigen.Factorize(b, true) {
		return math.Inf(1)
	}
	var root, difference, scaled mat.Dense
	eigen.VectorsTo(&root)
	values := eigen.Values(nil)
	// Windings that share their groups have no leakage, and B is then singular.
	root.Apply(func(_, j int, v float64) float64 { return v / math.Sqrt(max(values[j], 1e-10*slices.Max(values))) }, &root)
	difference.Sub(a, b)
	scaled.Product(root.T(), &difference, &root)
	var svd mat.SVD
	if !svd.Factorize(&scaled, mat.SVDNone) {
		return math.Inf(1)
	}
	return svd.Values(nil)[0]
}
