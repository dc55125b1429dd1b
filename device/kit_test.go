package device

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"fluxport/internal/testkit"
)

// loadText loads a description from a folder of its own.
func loadText(t *testing.T, text string, set ...string) (*Problem, error) {
	t.Helper()
	return Load(t.Context(), testkit.Write(t, t.TempDir(), "d.toml", text), Options{Set: set})
}

func mustLoad(t *testing.T, text string, set ...string) *Problem {
	t.Helper()
	problem, err := loadText(t, text, set...)
	if err != nil {
		t.Fatal(err)
	}
	return problem
}

// example returns a description of the examples, changed by pairs of old and new text, to be loaded from anywhere.
func example(t *testing.T, folder, name string, changes ...string) string {
	t.Helper()
	text := testkit.Read(t, testkit.Path("examples/"+folder+"/"+name+".toml"))
	for k := 0; k < len(changes); k += 2 {
		if !strings.Contains(text, changes[k]) {
			t.Fatalf("%s has no %q", name, changes[k])
		}
		text = strings.Replace(text, changes[k], changes[k+1], 1)
	}
	home := testkit.Path("examples/"+folder) + "/"
	return strings.NewReplacer(`"`+folder+`.msh"`, `'`+home+folder+`.msh'`, `"ferrite.csv"`, `'`+home+`ferrite.csv'`).Replace(text)
}

func impedances(t *testing.T, problem *Problem, hz ...float64) []*mat.CDense {
	t.Helper()
	z, err := problem.Field.Impedance(t.Context(), hz)
	if err != nil {
		t.Fatal(err)
	}
	return z
}

func impedance(t *testing.T, problem *Problem, hz float64) complex128 {
	t.Helper()
	return impedances(t, problem, hz)[0].At(0, 0)
}

func checkNear(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	deviation := math.Abs(got/want - 1)
	if t.Logf("%s is off by %.2g", what, deviation); !(deviation <= tolerance) {
		t.Errorf("%s is %.7g, want %.7g within %g", what, got, want, tolerance)
	}
}

func checkImpedance(t *testing.T, what string, got, want complex128, tolerance float64) {
	t.Helper()
	checkNear(t, what+": the resistance", real(got), real(want), tolerance)
	checkNear(t, what+": the reactance", imag(got), imag(want), tolerance)
}

func checkError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got the error %v, want %q", err, want)
	}
}

func checkMentions(t *testing.T, lines []string, want string) {
	t.Helper()
	if !strings.Contains(strings.Join(lines, "\n"), want) {
		t.Errorf("got %q, want %q among them", lines, want)
	}
}
