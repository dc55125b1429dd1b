package cosim

import (
	"bufio"
	"encoding/binary"
	"encoding/csv"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
)

// WriteCSV writes the names and then a line for each point.
func (r *Result) WriteCSV(w io.Writer) error {
	out := bufio.NewWriter(w)
	if err := csv.NewWriter(out).WriteAll([][]string{r.Names}); err != nil {
		return err
	}
	var line []byte
	for row := range slices.Chunk(r.Values, len(r.Names)) {
		line = line[:0]
		for _, value := range row {
			line = append(strconv.AppendFloat(line, value, 'g', -1, 64), ',')
		}
		line[len(line)-1] = '\n'
		_, _ = out.Write(line) // Flush returns the first error
	}
	return out.Flush()
}

// WriteRaw writes SPICE's binary raw file, which ngspice's load command reads.
func (r *Result) WriteRaw(w io.Writer) error {
	out := bufio.NewWriter(w)
	fmt.Fprintf(out, "Title: %s\nDate: none\nPlotname: Transient Analysis\nFlags: real\n", r.Title)
	fmt.Fprintf(out, "No. Variables: %d\nNo. Points: %d\nVariables:\n", len(r.Names), len(r.Values)/len(r.Names))
	for k, name := range r.Names {
		fmt.Fprintf(out, "\t%d\t%s\t%s\n", k, name, rawType(name))
	}
	fmt.Fprintln(out, "Binary:")
	for _, value := range r.Values {
		_, _ = out.Write(binary.LittleEndian.AppendUint64(out.AvailableBuffer(), math.Float64bits(value)))
	}
	return out.Flush()
}

func rawType(name string) string {
	switch {
	case name == "time":
		return "time"
	case strings.HasPrefix(name, "v(") || strings.Contains(name, ".v_"):
		return "voltage"
	case strings.HasPrefix(name, "i(") || strings.Contains(name, ".i_"):
		return "current"
	}
	return "notype"
}
