package instance_test

import (
	"archive/zip"
	"bytes"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"fluxport/capi/internal/instance"
	"fluxport/fmu"
	"fluxport/internal/testkit"
	"fluxport/internal/testkit/testmodel"
	"fluxport/model"
	md "fluxport/modelDescription"
	"fluxport/runtime"
)

func defective() *model.Model {
	m := testmodel.System(5, 4, 2, 3)
	m.Linear.A.Data = []float64{-1e3, 1e3, 0, 7, 0, -1e3, 1e3, 0, 0, 0, -1e3, 0, 0, 0, 0, 0}
	return m
}

// finelyStepped is for cells whose corners turn a difference in rounding into other substeps. The runtimes then differ by their errors in time.
func finelyStepped(m *model.Model) *model.Model {
	m.Accuracy.Tolerance = 1e-4
	return m
}

func TestCAgreesWithGoUnderTheSanitizers(t *testing.T) {
	sanitized := []string{"-O0", "-g", "-fsanitize=address,undefined,float-cast-overflow", "-fno-sanitize-recover=all"}
	optimized := []string{"-O2", "-ftree-vectorize", "-fno-math-errno", "-ffp-contract=fast"}
	for _, c := range []struct {
		name  string
		model *model.Model
		flags []string
	}{
		{"field", testmodel.Field(1, 10, 2), sanitized},
		{"circuit", testmodel.Circuit(2, 9, 3, testmodel.Extras{Feedthrough: true, CapacitanceRank: 2}), sanitized},
		{"optimized circuit", testmodel.Circuit(3, 12, 2, testmodel.Extras{}), optimized},
		{"order zero", testmodel.Circuit(4, 0, 1, testmodel.Extras{Feedthrough: true}), sanitized},
		{"defective", defective(), sanitized},
		{"optimized laminated", testmodel.Saturating(6, testmodel.Core{Ports: 2, Algebraic: 7, Points: 40}), optimized},
		{"solid", testmodel.Saturating(7, testmodel.Core{Ports: 2, Damped: 3, Algebraic: 1, Points: 20, Solid: true, Table: true}), sanitized},
		{"branches", testmodel.Saturating(9, testmodel.Core{Ports: 3, Damped: 2, Branches: 4}), sanitized},
		{"optimized branches", testmodel.Saturating(10, testmodel.Core{Ports: 2, Branches: 3}), optimized},
		{"lossy points", testmodel.Saturating(11, testmodel.Core{Ports: 1, Damped: 1, Algebraic: 1, Points: 1, Solid: true, Losses: 6}), sanitized},
		{"optimized lossy branches", finelyStepped(testmodel.Saturating(12, testmodel.Core{Ports: 2, Algebraic: 1, Branches: 2, Losses: 12})), optimized},
		{"plain losses", testmodel.Saturating(13, testmodel.Core{Ports: 1, Points: 2, Branches: 1, Losses: 6}), append(sanitized, "-DRANDOM_PLAIN")},
		{"deim", testmodel.Saturating(8, testmodel.Core{Ports: 1, Algebraic: 2, Points: 9, Interpolated: true}), append(sanitized, "-DRANDOM_PLAIN")},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := &script{t: t, model: c.model, variables: md.Variables(c.model), random: testmodel.Source(1)}
			s.cosimulate(0, 0, 50, 3)
			s.cosimulate(0, 1e9, 0, 1e9)
			s.cosimulate(20, 0, 100)
			s.exchange()
			s.misuse()
			tolerance := 1e-10
			if c.model.Nonlinear != nil {
				tolerance = runtime.DefaultTolerance
			}
			compare(t, s, runScript(t, s, c.flags), tolerance)
		})
	}
}

func runScript(t *testing.T, s *script, flags []string) string {
	folder, states := t.TempDir(), append(s.all(md.State), 0)
	references := strings.Trim(strings.ReplaceAll(fmt.Sprint(states), " ", ","), "[]")
	source, guid := unpackSources(t, s.model, folder)
	testkit.Must(t, folder, testkit.Tool(t, "cc"), slices.Concat(testkit.StrictC, flags, []string{
		fmt.Sprintf("-DSOURCE=%q", source), fmt.Sprintf("-DGUID=%q", strings.ToUpper(guid)),
		fmt.Sprint("-DSTATES=", len(states)-1), "-DSTATE_REFERENCES=" + references,
		"-Isources", "-Isources/standalone", testkit.Path("capi/internal/instance/testdata/script.c"), "-lm", "-o", "script",
	})...)
	var log bytes.Buffer
	cmd := exec.CommandContext(t.Context(), filepath.Join(folder, "script"))
	cmd.Stdin, cmd.Stderr = strings.NewReader(s.text()), &log
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("%v\n%s", err, log.Bytes()[max(log.Len()-3000, 0):])
	}
	return string(output)
}

// compare holds each result to the largest of its variable in the same instance.
func compare(t *testing.T, s *script, output string, tolerance float64) {
	type key struct {
		instance  int
		name      string
		reference uint32
	}
	peaks, keys, count := map[key]float64{}, []key{}, 0
	for _, l := range s.lines {
		if l.name == "instantiate" {
			count++
		}
		k := key{count, l.name, l.reference}
		peaks[k], keys = max(peaks[k], math.Abs(l.result)), append(keys, k)
	}
	lossy := s.model.Nonlinear != nil && s.model.Nonlinear.HasLosses()
	answers, worst, failures := strings.NewReader(output), 0.0, 0
	for at, l := range s.lines {
		var status instance.Status
		var result float64
		if _, err := fmt.Fscan(answers, &status, &result); err != nil {
			t.Fatal(err)
		}
		difference := math.Abs(result-l.result) / max(peaks[keys[at]], 1e-300)
		if lossy && l.name == "get" && strings.HasPrefix(s.variables[l.reference].Name, "companion_") {
			difference /= 500 // a difference quotient, which may span a cell's corner, agrees to a percent
		}
		if status != l.status || !(difference <= tolerance) {
			t.Fatalf("call %d, %+v, gave status %d and %.17g in C: %.1e of its peak away", at, l, status, result, difference)
		}
		if worst = max(worst, difference); status != instance.OK {
			failures++
		}
	}
	if t.Logf("%d calls, of which %d are refused, differ by %.1e at most", len(s.lines), failures, worst); failures < 100 || failures > 600 {
		t.Error("only the misuse should fail, and much of it")
	}
}

// unpackSources writes out a model's source FMU, and returns the name of the file to compile and the GUID.
func unpackSources(t *testing.T, m *model.Model, folder string) (source, guid string) {
	t.Setenv("CC", "none")
	var packed bytes.Buffer
	if err := fmu.Pack(&packed, m, fmu.Options{Runtime: "c"}); err != nil {
		t.Fatal(err)
	}
	archive, err := zip.NewReader(bytes.NewReader(packed.Bytes()), int64(packed.Len()))
	if err == nil {
		err = os.CopyFS(folder, archive)
	}
	if err != nil {
		t.Fatal(err)
	}
	return md.Identifier(m.Name) + "_fmu.c", md.GUID([]byte(testkit.Read(t, filepath.Join(folder, "resources", md.ModelResource))))
}
