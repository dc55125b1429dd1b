package main

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"fluxport/device"
	"fluxport/export"
	"fluxport/fmu"
	"fluxport/internal/system/atomicfile"
	"fluxport/internal/system/progress"
	"fluxport/model"
	"fluxport/report"
)

func init() { commands = append(commands, exportCommand) }

const formatHelp = `The output's extension chooses its format:
  .fmu   FMI 2.0 unit, for co-simulation and Model Exchange
  .cir   SPICE subcircuit (also .lib and .sub)
  .mo    Modelica model with electrical pins
  .mos   OpenModelica script; it imports NAME_om.fmu, which is written beside it
  .mat   state-space matrices of a linear model
  .html  report
  .cbor  model file`

func exportCommand() *cobra.Command {
	var exporting exportFlags
	cmd := &cobra.Command{
		Use:     "export MODEL -o FILE",
		Short:   "Write a model as an FMU, a SPICE subcircuit, a Modelica model or matrices",
		Long:    "Write MODEL, a .cbor file or an .fmu, in another format. No compiler is needed.\n\n" + formatHelp,
		Example: "  fluxport export coil.cbor -o coil.fmu\n  fluxport export coil.cbor -o coil.fmu --runtime c\n  fluxport export coil.fmu -o coil.cir\n  fluxport export choke.cbor -o choke.lib --pins original",
		Args:    oneArgument("one .cbor or .fmu file"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if exporting.output == "" {
				return usagef("name the file to write with -o")
			}
			if err := exporting.check(args[0]); err != nil {
				return err
			}
			m, err := readModel(args[0])
			if err != nil {
				return err
			}
			return exporting.write(cmd.Context(), m)
		},
	}
	exporting.add(cmd, "the `file` to write")
	return cmd
}

type exportFlags struct {
	output string
	pins   string
	unit   fmu.Options
}

func (f *exportFlags) add(cmd *cobra.Command, outputHelp string) {
	flags := cmd.Flags()
	flags.StringVarP(&f.output, "output", "o", "", outputHelp)
	flags.StringVar(&f.unit.Runtime, "runtime", "go", "an FMU's `runtime`: go, or c for source code and hard real time")
	flags.StringVar(&f.pins, "pins", "ports", "a subcircuit's `pins`: ports, two for each, or original, to replace the subcircuit that was reduced")
	flags.BoolVar(&f.unit.NoCompanion, "no-companion", false, "leave the companion model out of an FMU's outputs, where an importer takes it for an algebraic loop")
	flags.StringSliceVar(&f.unit.Platforms, "platform", nil, "the `platforms` of an FMU's Go binaries: linux64, win64, aarch64-linux (default: all that this command holds)")
}

// writer returns what writes the output's format, or nil.
func (f *exportFlags) writer() func(io.Writer, *model.Model) error {
	if f.isSubcircuit() {
		if f.pins == "original" {
			return export.SpiceWithOriginalPins
		}
		return export.Spice
	}
	switch extension(f.output) {
	case ".cbor":
		return writeModelFile
	case ".fmu":
		return f.writeFMU
	case ".html", ".htm":
		return report.Write
	case ".mo":
		return export.Modelica
	case ".mos":
		return f.writeScriptAndFMU
	case ".mat":
		return export.Mat
	}
	return nil
}

func (f *exportFlags) isSubcircuit() bool {
	return slices.Contains([]string{".cir", ".lib", ".sub"}, extension(f.output))
}

func (f *exportFlags) check(input string) error {
	if f.writer() == nil {
		return usagef("the output %s has no known extension; use .fmu, .cir, .mo, .mos, .mat, .html or .cbor", f.output)
	}
	f.pins, f.unit.Runtime = strings.ToLower(f.pins), strings.ToLower(f.unit.Runtime)
	if err := checkChoice("--pins", f.pins, "ports", "original"); err != nil {
		return err
	} else if f.pins == "original" && !f.isSubcircuit() {
		return usagef("--pins original is for a SPICE subcircuit; name a .cir, .lib or .sub file with -o")
	}
	if err := checkChoice("--runtime", f.unit.Runtime, "go", "c"); err != nil {
		return err
	}
	for k, name := range f.unit.Platforms {
		f.unit.Platforms[k] = strings.ToLower(name)
	}
	if format := extension(f.output); format == ".fmu" || format == ".mos" {
		if err := f.unit.Check(); err != nil {
			return err
		}
	}
	if extension(f.output) == ".mos" {
		return cmp.Or(checkOutput(f.output, input), checkOutput(f.scriptUnit(), input))
	}
	return checkOutput(f.output, input)
}

// checkPins refuses, before the long work, pins that a problem's model will not have.
func (f *exportFlags) checkPins(problem *device.Problem) error {
	if f.pins == "original" && problem.Subcircuit == nil {
		return export.ErrNoOriginalPins
	}
	return nil
}

func (f *exportFlags) write(ctx context.Context, m *model.Model) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	if s := m.Subcircuit; f.pins == "original" && s != nil && len(s.Parameters) > 0 {
		warn(ctx, []string{fmt.Sprintf("the model of %s is for fixed values of its parameters (%s), which an instance can no longer set", s.Name, strings.Join(s.Parameters, ", "))})
	}
	if n := m.Nonlinear; n != nil && len(n.Weights) > 0 && f.isSubcircuit() {
		progress.Notef(ctx, "a subcircuit of %d sampled points can take a simulator hours where one of branches takes seconds; "+
			"`fluxport cosim` runs this model much faster, and a larger tolerance may allow branches", len(n.Weights))
	}
	return naming(f.output, atomicfile.Write(f.output, func(w io.Writer) error { return f.writer()(w, m) }))
}

func writeModelFile(w io.Writer, m *model.Model) error {
	data, err := model.Encode(m)
	if err == nil {
		_, err = w.Write(data)
	}
	return err
}

func (f *exportFlags) writeFMU(w io.Writer, m *model.Model) error {
	var page bytes.Buffer
	if err := report.Write(&page, m); err != nil {
		return err
	}
	options := f.unit
	options.Documentation = page.Bytes()
	return fmu.Pack(w, m, options)
}

// scriptUnit is the FMU that goes with an OpenModelica script.
func (f *exportFlags) scriptUnit() string {
	return strings.TrimSuffix(f.output, filepath.Ext(f.output)) + "_om.fmu"
}

// writeScriptAndFMU gives OpenModelica an FMU of its own, since it takes only identifiers as variables' names.
func (f *exportFlags) writeScriptAndFMU(w io.Writer, m *model.Model) error {
	unit := f.scriptUnit()
	if err := export.OpenModelicaScript(w, m, filepath.Base(unit)); err != nil {
		return err
	}
	return atomicfile.Write(unit, func(w io.Writer) error { return f.writeFMU(w, export.WithPlainNames(m)) })
}
