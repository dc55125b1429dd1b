package main

import (
	"cmp"
	"context"
	"math/cmplx"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"fluxport/model"
	"fluxport/reduce"
)

func init() { commands = append(commands, buildCommand, reduceCommand) }

const toleranceHelp = `The tolerance is what a circuit sees. For linear ports it is the largest ‖Y⁻¹Yᵣ − I‖ over
the band; for other linear systems, the largest error over the largest gain; for
saturating devices, each port current's largest error over its peak. If it is not
met, nothing is written and the exit status is 1. Flags replace the description's values.`

func buildCommand() *cobra.Command {
	return reducingCommand(".fmu", &cobra.Command{
		Use:     "build INPUT -o FILE",
		Short:   "Reduce, check and export in one go",
		Long:    "Reduce INPUT, check the result against the full model, and export it.\n\n" + inputHelp + "\n\n" + formatHelp + "\n\n" + toleranceHelp,
		Example: "  fluxport build coil.toml -o coil.fmu\n  fluxport build line.cir --band 1k:100M --tol 1e-3 -o small.cir",
	})
}

func reduceCommand() *cobra.Command {
	return reducingCommand(".cbor", &cobra.Command{
		Use:     "reduce INPUT -o FILE.cbor",
		Short:   "Reduce a device or a circuit to a model file",
		Long:    "Reduce INPUT, check the result against the full model, and store it for `fluxport export`.\n\n" + inputHelp + "\n\n" + toleranceHelp,
		Example: "  fluxport reduce coil.toml -o coil.cbor\n  fluxport reduce coil.toml --method bt --order 9 -o coil.cbor",
	})
}

// reducingCommand completes build or reduce, which differ only in the file that they write by default.
func reducingCommand(defaultExtension string, cmd *cobra.Command) *cobra.Command {
	var reducing reduceFlags
	var exporting exportFlags
	reducing.add(cmd)
	exporting.add(cmd, "the `file` to write (default: the input's name with "+defaultExtension+", in this folder)")
	cmd.Args = oneArgument("one INPUT")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		name := filepath.Base(args[0])
		exporting.output = cmp.Or(exporting.output, strings.TrimSuffix(name, filepath.Ext(name))+defaultExtension)
		if err := reducing.check(cmd); err != nil {
			return err
		}
		if err := exporting.check(args[0]); err != nil {
			return err
		}
		m, err := reducing.run(cmd.Context(), args[0])
		if err != nil {
			return err
		}
		if err := exporting.write(cmd.Context(), m); err != nil {
			return err
		}
		return writeSummary(cmd.OutOrStdout(), m, nil) // the warnings have gone to standard error
	}
	return cmd
}

type reduceFlags struct {
	inputFlags
	cluster clusterFlags
	options reduce.Options
	band    string
	shifts  []string
}

func (f *reduceFlags) add(cmd *cobra.Command) {
	f.inputFlags.add(cmd)
	f.cluster.add(cmd)
	flags := cmd.Flags()
	flags.StringVar(&f.options.Method, "method", "", "the `method`: "+strings.Join(reduce.Methods(), ", ")+" (default auto)")
	flags.IntVar(&f.options.Order, "order", 0, "the number of states, in place of a tolerance")
	flags.Float64Var(&f.options.Tolerance, "tol", 0, "the largest relative error (default 1e-4; saturating devices 1e-3)")
	flags.StringVar(&f.band, "band", "", "the frequencies `LOW:HIGH`, in Hz, in which the tolerance holds")
	flags.StringVar(&f.options.Projection.Side, "side", "", "orthogonal, pork, spark: the Krylov space's `side`, input or output (default: chosen)")
	flags.StringSliceVar(&f.shifts, "shifts", nil, "krylov, orthogonal, pork, prima: a `list` of shifts in 1/s, such as 0,1e3+2e3j")
	training := &f.options.Training
	flags.StringArrayVar(&training.Waveforms, "train", nil, "saturating devices: a `file` of port voltages to train on as well")
	flags.BoolVar(&training.OnlyWaveforms, "only-train", false, "saturating devices: train on the given waveforms alone")
	flags.StringArrayVar(&training.Checks, "check", nil, "saturating devices: a `file` of port voltages to measure the error on")
	flags.StringVar(&training.CacheDir, "cache", "", "saturating devices: the `folder` of finished runs, or off (default: $FLUXPORT_CACHE, or the user's cache)")
	flags.IntVar(&training.DEIMPoints, "deim-points", 0, "deim: the number of interpolation points (default: several are tried)")
	flags.StringVar(&training.Perturb, "perturb", "", "deim: perturb the output, with the `constants` published or corrected")
}

func (f *reduceFlags) check(cmd *cobra.Command) (err error) {
	given := cmd.Flags().Changed
	switch {
	case given("sbatch") && !f.cluster.slurm:
		return usagef("--sbatch goes with --slurm")
	case given("order") && given("tol"):
		return usagef("give --order or --tol, not both")
	case given("order") && f.options.Order < 1:
		return usagef("--order is %d, and should be 1 or more", f.options.Order)
	case given("tol") && !(f.options.Tolerance > 0 && f.options.Tolerance < 1):
		return usagef("--tol is %g, and should lie between 0 and 1; 1e-3 is 0.1 %%", f.options.Tolerance)
	case given("band"):
		if f.options.Band, err = parseBand(f.band); err != nil {
			return usagef("--band: %w", err)
		}
	}
	for _, text := range f.shifts {
		shift, err := strconv.ParseComplex(strings.NewReplacer("j", "i", " ", "").Replace(text), 128)
		if err != nil || cmplx.IsNaN(shift) || cmplx.IsInf(shift) {
			return usagef("--shifts: %q is not a number, such as 100 or 1e3+2e3j", text)
		}
		f.options.Projection.Shifts = append(f.options.Projection.Shifts, shift)
	}
	for _, choice := range []struct {
		flag    string
		value   *string
		choices []string
	}{
		{"method", &f.options.Method, reduce.Methods()},
		{"side", &f.options.Projection.Side, []string{"input", "output"}},
		{"perturb", &f.options.Training.Perturb, []string{"published", "corrected"}},
	} {
		if *choice.value = strings.ToLower(*choice.value); given(choice.flag) && err == nil {
			err = checkChoice("--"+choice.flag, *choice.value, choice.choices...)
		}
	}
	return err
}

// run reduces an INPUT; what the flags leave open comes from its description.
func (f *reduceFlags) run(ctx context.Context, path string) (*model.Model, error) {
	if isReduced(path) {
		return nil, usagef("%s is reduced already; `fluxport export` turns it into other formats", path)
	}
	problem, err := f.load(ctx, path, f.options.Band)
	if err != nil {
		return nil, err
	}
	options, wishes := f.options, problem.Reduce
	options.Name, options.Source = problem.Name, filepath.Base(path)
	options.Method, options.Band = cmp.Or(options.Method, wishes.Method), cmp.Or(options.Band, wishes.Band)
	if options.Order == 0 && options.Tolerance == 0 {
		options.Order, options.Tolerance = wishes.Order, wishes.Tolerance
	}
	options.Training.Waveforms = slices.Concat(wishes.Waveforms, options.Training.Waveforms)
	if f.cluster.slurm {
		if problem.Field == nil || problem.Field.Iron == nil {
			return nil, usagef("--slurm sends out training runs, and %s is linear and needs none", path)
		}
		options.Training.Farm = f.cluster.farm
	}
	var m *model.Model
	if problem.Field != nil {
		m, err = reduce.Field(ctx, problem.Field, options)
	} else {
		m, err = reduce.Descriptor(ctx, problem.Descriptor, options)
	}
	if err != nil {
		return nil, naming(path, err)
	}
	m.Origin.Notes, m.Origin.Warnings = slices.Concat(problem.Notes, m.Origin.Notes), slices.Concat(problem.Warnings, m.Origin.Warnings)
	warn(ctx, m.Origin.Warnings[len(warningsOf(problem)):]) // load has shown the input's own
	return m, nil
}
