package device

import (
	"path/filepath"
	"slices"
	"testing"

	"fluxport/internal/testkit"
)

func TestProblemListsItsFiles(t *testing.T) {
	const one = "%%MatrixMarket matrix array real general\n1 1\n"
	folder := t.TempDir()
	for name, text := range map[string]string{
		"n.toml": `netlist.file = "a.cir"` + "\n" + `reduce.waveforms = ["u.csv"]`, "u.csv": "",
		"a.cir": ".subckt a p n\n.include parts.inc\n.ends", "parts.inc": "R1 p n 1",
		"m/A.mtx": one + "-1", "m/B.mtx": one + "1", "m/unused.mtx": "",
	} {
		testkit.Write(t, folder, name, text)
	}
	for input, want := range map[string][]string{
		"n.toml": {"a.cir", "n.toml", "parts.inc", "u.csv"},
		"a.cir":  {"a.cir", "parts.inc"},
		"m":      {"m", "m/A.mtx", "m/B.mtx"},
	} {
		problem, err := Load(t.Context(), filepath.Join(folder, input), Options{})
		if err != nil {
			t.Fatal(err)
		}
		if !slices.EqualFunc(problem.Files, want, func(path, name string) bool { return path == filepath.Join(folder, name) }) {
			t.Errorf("%s: got %q, want %q", input, problem.Files, want)
		}
	}
}

func TestFolderOfADescriptionPointsToIt(t *testing.T) {
	path := testkit.Write(t, t.TempDir(), "coil.toml", "")
	_, err := Load(t.Context(), filepath.Dir(path), Options{})
	checkError(t, err, "name the description, such as "+path)
}

func TestSettingByAShortName(t *testing.T) {
	text := example(t, "gapped-inductor", "gapped-inductor")
	_, err := loadText(t, text, "gap=1")
	checkError(t, err, "gap is a parameter; set it as parameters.gap=1")
	_, err = loadText(t, text, "region.core.conductivity=-1")
	checkError(t, err, "conductivity is -1")
}
