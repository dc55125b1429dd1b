// Package table reads columns of numbers from CSV, text and xlsx files as people
// and spreadsheets save them: with any usual separator and decimal mark, with
// titles, units, comments and empty rows around them.
//
// What can be read in two ways is refused with its row, never guessed.
package table

import (
	"bytes"
	"fmt"
	"iter"
	"slices"
	"strings"

	"fluxport/internal/textfile"
)

const (
	// MaxSize is the size in bytes of the largest file, and of an xlsx file's unpacked content.
	MaxSize = 128 << 20
	// MaxColumns bounds the cells of a row.
	MaxColumns = 1000
	// MaxCells bounds the rows times the columns.
	MaxCells = 20_000_000
)

// Table is a block of at least two columns of numbers.
type Table struct {
	Source  string
	Columns []Column
	Rows    []int  // each row's number in the file, from 1
	Heading string // the text of the last rows above the numbers
}

// Column is one column that has a name or a value.
type Column struct {
	Name   string // with its unit, if the header has one; may be empty
	Values []float64
	Text   bool  // no cell holds a number
	Err    error // the first cell that holds no number, if any
}

// ReadFile reads a text file, or the first sheet of a workbook that holds a table.
func ReadFile(path string) (*Table, error) {
	data, err := textfile.ReadBytes(path, MaxSize)
	if err != nil {
		return nil, err
	}
	return Parse(path, data, "")
}

// Parse is ReadFile on the content of the named file. It takes a workbook's sheet by name, if one is given.
func Parse(name string, data []byte, sheet string) (*Table, error) {
	switch {
	case bytes.HasPrefix(data, []byte("PK\x03\x04")):
		return parseWorkbook(name, data, sheet)
	case bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")):
		return nil, fmt.Errorf("%s: this is an old or encrypted Excel workbook; save it as .xlsx or .csv", name)
	case sheet != "":
		return nil, fmt.Errorf("%s: this is no workbook, so it has no sheet %q", name, sheet)
	}
	text, err := textfile.Decode(name, data)
	if err != nil {
		return nil, err
	}
	return gather(name, textRows(text))
}

// Errorf returns an error at one of the table's rows, counted from 0.
func (t *Table) Errorf(row int, format string, args ...any) error {
	return fmt.Errorf("%s:%d: %s", t.Source, t.Rows[row], fmt.Sprintf(format, args...))
}

// row is one line of a file. A comment can only be a header.
type row struct {
	number  int
	cells   []string
	comment bool
}

func (r row) filled() int {
	count := 0
	for _, cell := range r.cells {
		if cell != "" {
			count++
		}
	}
	return count
}

// numbers counts the cells that hold a number.
func (r row) numbers() int {
	count := 0
	for _, cell := range r.cells {
		if _, ok := parseNumber(cell); ok && !r.comment {
			count++
		}
	}
	return count
}

func (r row) startsWithNumber() bool {
	first := slices.IndexFunc(r.cells, func(cell string) bool { return cell != "" })
	_, ok := parseNumber(r.cells[first])
	return ok && !r.comment
}

// isFaultyRowOf reports whether a row with a single number belongs to the table that starts at another.
func (r row) isFaultyRowOf(first row, belowText bool) bool {
	if r.numbers() == 0 || len(r.cells) < 2 {
		return false
	}
	return r.filled() == first.filled() || r.filled() > 1 && r.startsWithNumber() || r.filled() == 1 && belowText
}

func (r row) String() string { return strings.TrimSpace(strings.Join(r.cells, " ")) }

// gatherer sorts rows into heading, numbers and footer.
type gatherer struct {
	table   *Table
	above   []row // the last rows above the numbers
	footer  *row  // the first row of text below them
	columns []columnReader
}

func gather(name string, rows iter.Seq[row]) (*Table, error) {
	g := gatherer{table: &Table{Source: name}}
	for r := range rows {
		if len(r.cells) > MaxColumns {
			return nil, fmt.Errorf("%s:%d: the row has more cells than the limit of %d", name, r.number, MaxColumns)
		}
		if r.filled() > 0 {
			if err := g.take(r); err != nil {
				return nil, err
			}
		}
	}
	if len(g.table.Rows) == 0 {
		return nil, noTableError(name)
	}
	return g.finish(), nil
}

type noTableError string

func (e noTableError) Error() string {
	return string(e) + ": found no table: no row holds two numbers, parted by commas, semicolons, tabs or spaces"
}

func (g *gatherer) take(r row) error {
	const kept = 8
	started := len(g.table.Rows) > 0
	switch {
	case !started && r.numbers() < 2:
		g.above = append(g.above[max(0, len(g.above)-kept+1):], r)
		return nil
	case !started:
		// A slip in the first rows must not pass for a title, or they would be lost.
		first := len(g.above)
		for first > 0 && g.above[first-1].isFaultyRowOf(r, first > 1) {
			first--
		}
		for _, faulty := range g.above[first:] {
			g.add(faulty)
		}
		g.above = g.above[:first]
	case r.comment:
		return nil
	case !r.startsWithNumber() && (r.numbers() == 0 || r.numbers() == 1 && r.filled() != g.width()):
		if g.footer == nil {
			g.footer = &r
		}
		return nil
	case g.footer != nil:
		return fmt.Errorf("%s:%d: %.40q stands between rows of numbers; a file holds one table, and a comment starts with #",
			g.table.Source, g.footer.number, g.footer.String())
	}
	if (len(g.table.Rows)+1)*max(len(g.columns), len(r.cells)) > MaxCells {
		return fmt.Errorf("%s:%d: the table has more cells than the limit of %d", g.table.Source, r.number, MaxCells)
	}
	g.add(r)
	return nil
}

// width counts the columns that are not empty.
func (g *gatherer) width() int {
	count := 0
	for _, column := range g.columns {
		if column.used {
			count++
		}
	}
	return count
}

func (g *gatherer) add(r row) {
	for len(g.columns) < len(r.cells) {
		var late columnReader
		for range g.table.Rows {
			late.add("")
		}
		g.columns = append(g.columns, late)
	}
	for k := range g.columns {
		cell := ""
		if k < len(r.cells) {
			cell = r.cells[k]
		}
		g.columns[k].add(cell)
	}
	g.table.Rows = append(g.table.Rows, r.number)
}

func (g *gatherer) finish() *Table {
	var marks decimalMarks
	for _, column := range g.columns {
		marks |= column.marks
	}
	names := g.names()
	for k, reader := range g.columns {
		if reader.used || names[k] != "" {
			g.table.Columns = append(g.table.Columns, reader.column(g.table, k, names[k], marks))
		}
	}
	for _, r := range g.above {
		g.table.Heading += r.String() + "\n"
	}
	return g.table
}

// names takes the lowest row that has a cell above each column of numbers for
// the header, and adds a row of units below it.
func (g *gatherer) names() []string {
	names, units := make([]string, len(g.columns)), make([]string, len(g.columns))
	// Comments between the header and the numbers must not displace it.
	for _, comments := range []bool{false, true} {
		for _, r := range slices.Backward(g.above) {
			if r.comment != comments || !g.fits(r) {
				continue
			}
			copy(names, r.cells)
			if slices.ContainsFunc(r.cells, func(cell string) bool { return !isUnit(cell) }) || units[0] != "" {
				return withUnits(names, units)
			}
			copy(units, r.cells)
		}
	}
	return names
}

func (g *gatherer) fits(header row) bool {
	if (row{cells: header.cells[min(len(g.columns), len(header.cells)):]}).filled() > 0 {
		return false
	}
	for k, column := range g.columns {
		// The first column may hold row numbers, which often have no name.
		if k > 0 && column.numeric && (k >= len(header.cells) || header.cells[k] == "") {
			return false
		}
	}
	return header.filled() >= 2
}
