package branches

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fluxport/field"
	"fluxport/internal/algebra/dense"
	"fluxport/internal/algebra/kernel"
	"fluxport/internal/magnetics/iron"
	"fluxport/internal/system/parallel"
	"fluxport/model"
	"fluxport/runtime"
)

// course is a model's way through a run.
type course struct {
	drive          field.Drive
	states, forces [][]float64
	// strain is, at each time, how far the branches' slopes have changed since the start, in e-folds.
	strain []float64
	// cut says that it ended at a limit.
	cut bool
}

// follow steps a model through a run. It ends before two currents pass their limits, or if the model cannot be stepped.
func follow(m *model.Model, drive field.Drive, compliance, limits []float64) (*course, error) {
	// A simulator shows its state only through probes.
	watched, f, order := *m, *m.Field, m.Order()
	watched.Field, f.Probes = &f, nil
	for first := 0; first < order; first += 3 {
		probe := model.Probe{Name: fmt.Sprint(first), Position: make([]float64, 3), Gain: model.NewMatrix(3, order)}
		for i := first; i < min(first+3, order); i++ {
			probe.Gain.Set(i-first, i, 1)
		}
		f.Probes = append(f.Probes, probe)
	}
	simulator, err := runtime.New(&watched)
	for port := 0; port < len(drive.Series) && err == nil; port++ {
		err = simulator.SetSeriesResistance(port, drive.Series[port])
	}
	if err != nil {
		return nil, err
	}
	c, branches, stiffness := &course{drive: drive}, m.Nonlinear.Branches, dense.View(m.Nonlinear.Stiffness)
	curves, before, strain := make([]iron.Odd, len(branches)), 0.0, 0.0
	for j, branch := range branches {
		curves[j] = iron.NewOdd(branch.Current)
	}
	for k, voltage := range drive.Voltage {
		stepped := k == 0 || drive.Time[k] == drive.Time[k-1] || simulator.StepTo(drive.Time[k]-drive.Time[k-1], voltage) == nil
		if work := simulator.Work(); !stepped || work.Substeps+work.Rejected > 20_000+200*k {
			break
		}
		state := make([]float64, order)
		for i := range state {
			state[i] = simulator.Probe(i/3, i%3)
		}
		force, level := dense.MulVec(stiffness, state), 0.0
		for j, branch := range branches {
			current, slope := curves[j].At(kernel.Dot(branch.Flux, state))
			kernel.Axpy(current, branch.Flux, force)
			level += slope * compliance[j]
		}
		for port, v := range voltage {
			simulator.SetInput(port, v)
			force[port] = simulator.Output(port)
		}
		if c.cut = load(force, limits) > 1; c.cut {
			break
		}
		if level = math.Log(level + 0.05); k > 0 {
			strain += math.Abs(level - before)
		}
		before = level
		c.states, c.forces, c.strain = append(c.states, state), append(c.forces, force), append(c.strain, strain)
	}
	return c, nil
}

// scales returns what the errors count against at each time. Any start of a run is a run too, so those are the peaks so far.
func (l *Learner) scales(c *course) (all [][]float64) {
	peaks, voltage := make([]float64, l.ports()), 0.0
	for k, force := range c.forces {
		dense.RaisePeaks(peaks, force)
		voltage = max(voltage, floats.Norm(c.drive.Voltage[k], math.Inf(1)))
		all = append(all, l.Scales(peaks, voltage, c.drive.Series))
	}
	return all
}

// moment returns the instant of a sample that is no jump.
func (l *Learner) moment(c *course, k int, scale []float64) moment {
	rate := func(values [][]float64) []float64 {
		change := floats.SubTo(make([]float64, l.order()), values[k][:l.order()], values[k-1][:l.order()])
		floats.Scale(1/(c.drive.Time[k]-c.drive.Time[k-1]), change)
		return change
	}
	return moment{
		state: c.states[k][:l.order()], force: c.forces[k][:l.order()], stateRate: rate(c.states), forceRate: rate(c.forces),
		series: c.drive.Series, scale: scale,
	}
}

// moments draws instants of a course. Those are preferred at which the iron changes or the flux moves, and at which a current is near its peak.
func (l *Learner) moments(c *course, count int) (moments []moment) {
	scales, odds := l.scales(c), make([]float64, len(c.states))
	for k := 1; k < len(odds); k++ {
		nearness, moved := 0.05, 0.0
		for port, reach := range l.Reach {
			nearness = max(nearness, math.Abs(c.forces[k][port])/max(scales[k][port], 1e-300))
			moved = max(moved, math.Abs(c.states[k][port]-c.states[k-1][port])/reach)
		}
		if c.drive.Time[k] > c.drive.Time[k-1] {
			odds[k] = nearness * (c.strain[k] - c.strain[k-1] + 10*moved)
		}
	}
	floats.CumSum(odds, odds)
	if len(odds) == 0 || !(odds[len(odds)-1] > 0) {
		return nil
	}
	for stratum := range count {
		k, _ := slices.BinarySearch(odds, min((float64(stratum)+1-l.random.Float64())/float64(count), 1)*odds[len(odds)-1])
		moments = append(moments, l.moment(c, k, scales[k]))
	}
	return moments
}

// compliances returns what turns each branch's slope into a share of the stiffness at rest.
func (l *Learner) compliances() (all []float64) {
	for _, b := range l.network {
		all = append(all, kernel.Dot(b.direction, b.direction)*l.unit(b)*l.unit(b))
	}
	return all
}

// followAll steps the model so far through the runs.
func (l *Learner) followAll(ctx context.Context, runs []field.Drive) ([]*course, error) {
	m, compliances, courses := l.assemble(l.network), l.compliances(), make([]*course, len(runs))
	m.Accuracy.Tolerance = 1e-2
	group, ctx := parallel.NewGroup(ctx, cap(l.idle))
	for k, run := range runs {
		group.Go(func() (err error) {
			if err = ctx.Err(); err == nil {
				courses[k], err = follow(m, run, compliances, l.limits)
			}
			return err
		})
	}
	return courses, group.Wait()
}
