package field

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"fluxport/internal/solver"
	"fluxport/internal/testkit"
)

func TestCoilTubeGivesReferenceImpedance(t *testing.T) {
	all := referenceRows(t, "coil-tube/impedance.csv")
	// The ends of the band are the hardest on a solver; the frequencies between them test the model.
	for backend, rows := range map[solver.Backend][][]float64{solver.Builtin: all, solver.SuiteSparse: {all[0], all[len(all)-1]}} {
		t.Run(string(backend), func(t *testing.T) {
			if err := backend.Check(); err != nil {
				testkit.Missing(t, "SuiteSparse")
			}
			spec := coarseCoilTube(t)
			spec.Solver = backend
			s := mustAssemble(t, spec)
			if s.Unknowns() != 12591 {
				t.Errorf("%d unknowns, want 12591", s.Unknowns())
			}
			var hz []float64
			for _, row := range rows {
				hz = append(hz, row[0])
			}
			z, err := s.Impedance(t.Context(), hz)
			if err != nil {
				t.Fatal(err)
			}
			for k, row := range rows {
				wantNear(t, "R", real(z[k].At(0, 0)), row[1], 1e-4)
				wantNear(t, "L", imag(z[k].At(0, 0))/(2*math.Pi*row[0]), row[2], 1e-4)
			}
		})
	}
}

func TestCoilTubeAgreesWithGetDP(t *testing.T) {
	problem := testkit.Read(t, testkit.Shared(t, "reference/coil-tube/getdp.pro"))
	dir := t.TempDir()
	testkit.Write(t, dir, "coil.pro", problem)
	testkit.Must(t, dir, testkit.Tool(t, "gmsh"), testkit.Path("examples/coil-tube/coil-tube.msh"),
		"-0", "-format", "msh22", "-o", filepath.Join(dir, "coil.msh"))
	words := strings.Fields(testkit.Must(t, dir, testkit.Tool(t, "getdp"), "coil.pro", "-msh", "coil.msh",
		"-setnumber", "f", "333", "-solve", "Harmonic", "-pos", "Impedance", "-v", "0"))
	if len(words) < 3 {
		t.Fatalf("GetDP printed %q", words)
	}
	want := complex(100+mustParse(t, words[len(words)-2]), mustParse(t, words[len(words)-1]))
	wantNear(t, "Z at 333 Hz", impedanceAt(t, mustAssemble(t, coarseCoilTube(t)), 333), want, 1e-5)
}

func TestCoarseCoilTubeIsWarnedOf(t *testing.T) {
	s := mustAssemble(t, coarseCoilTube(t))
	// At 50 Hz its eddy-current resistance is already some 15 % high.
	if len(s.SkinLimits) != 1 || s.SkinLimits[0].Region != "tube" || s.SkinLimits[0].Frequency > 50 {
		t.Errorf("skin limits %v", s.SkinLimits)
	}
	if !mentions(s.Warnings, `skin depth in "tube"`) {
		t.Errorf("warnings %q", s.Warnings)
	}
	t.Log(s.Warnings, s.Notes)
}
