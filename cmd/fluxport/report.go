package main

import (
	"io"

	"github.com/spf13/cobra"

	"fluxport/report"
)

func init() { commands = append(commands, reportCommand) }

func reportCommand() *cobra.Command {
	var output string
	cmd := &cobra.Command{
		Use:   "report MODEL -o FILE.html",
		Short: "Write a page that shows how far a model can be trusted",
		Long: "Write one self-contained HTML page on MODEL, a .cbor file or an .fmu: the device and its\n" +
			"flux, its response beside the full model's, the error, why it is passive, and its limits.",
		Example: "  fluxport report coil.cbor -o coil.html",
		Args:    oneArgument("one .cbor or .fmu file"),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := checkResult(output, []string{".html", ".htm"}, args[0]); err != nil {
				return err
			}
			m, err := readModel(args[0])
			if err != nil {
				return err
			}
			return writeResult(cmd, output, func(w io.Writer) error { return report.Write(w, m) })
		},
	}
	cmd.Flags().StringVarP(&output, "output", "o", "", "the `file` to write (default: standard output)")
	return cmd
}
