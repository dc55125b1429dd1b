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
	low, high := d.spec.Band[0], d.spec.Band[1]
	if high == 0 {
		high = 50 // without eddy currents any frequency will do
	}
	low = max(low, 1e-4*high)
	var all []*mat.CDense
	for _, saturated := range []bool{false, true} {
		spec, saturates := d.spec, false
		spec.Regions = slices.Clone(spec.Regions)
		for k, region := range spec.Regions {
			if region.Curve == nil {
				continue
			}
			spec.Regions[k].Curve, spec.Regions[k].Reluctivity, saturates = nil, region.Curve.MinSlope(), true
			if b, h := region.Curve.Knee(); saturated {
				spec.Regions[k].Reluctivity = h / b
			}
		}
		system, err := field.Assemble(ctx, spec)
		if err != nil {
			return nil, err
		}
		samples, err := system.Impedance(ctx, []float64{low, math.Cbrt(low * low * high), math.Cbrt(low * high * high), high})
		if all = append(all, samples...); err != nil || !saturates {
			return all, err
		}
	}
	return all, nil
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
