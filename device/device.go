// Package device turns what a user gives as INPUT into a problem to reduce or solve.
//
// A description is checked whole before any mesh is read or made, and each
// error names the file, the line and the cause.
package device

import (
	"context"
	"path/filepath"
	"strings"
	"unicode"

	"fluxport/dae"
	"fluxport/field"
	"fluxport/internal/tomlfile"
)

// Options are the choices made outside the description. All may be zero.
type Options struct {
	Solver string // auto, suitesparse or builtin
	// Band, in Hz, replaces the description's.
	Band [2]float64
	// Set changes values of the description, each as in "winding.coil.turns=200".
	Set []string
}

// Problem is a system with the user's wishes for its reduction. Either Field or Descriptor is set.
type Problem struct {
	Name       string
	Field      *field.System
	Descriptor *dae.System
	Reduce     Settings
	// Notes and Warnings come of reading the input. The system has its own.
	Notes, Warnings []string
}

// Settings is a description's [reduce] table. What it leaves out is zero.
type Settings struct {
	Method    string
	Order     int
	Tolerance float64
	Band      [2]float64 // Hz
	Waveforms []string   // paths of the user's own training runs
}

// Load reads a description, a MAT file, a folder of Matrix Market files or a SPICE subcircuit.
func Load(ctx context.Context, path string, options Options) (*Problem, error) {
	root, err := tomlfile.ReadFile(path)
	if err != nil {
		return nil, err
	}
	for _, assignment := range options.Set {
		if err := root.Set(assignment); err != nil {
			return nil, err
		}
	}
	d := newDescription(root, path, options)
	if err := d.readField(); err != nil {
		return nil, err
	}
	if err := d.assemble(ctx); err != nil {
		return nil, err
	}
	return d.problem, nil
}

// stem returns a file's name without its folder and extension.
func stem(path string) string {
	return strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
}

// readName returns the name that a table gives to something, or "".
func readName(t *tomlfile.Table, key string) string {
	const longest = 200
	name := strings.TrimSpace(t.Text(key))
	if len(name) > longest || strings.ContainsFunc(name, unicode.IsControl) {
		t.Failf(key, "a name is one line of at most %d bytes, without control characters", longest)
	}
	return name
}
