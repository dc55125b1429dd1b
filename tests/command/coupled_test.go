package command

import (
	"math"
	"math/cmplx"
	"testing"

	"fluxport/internal/testkit"
)

func TestTightlyCoupledWindingsMeetTheToleranceOpenAndShorted(t *testing.T) {
	testkit.Tool(t, "gmsh")
	f := newFolder(t)
	f.must("init coupled-3d -o .")
	f.must("reduce coupled-3d.toml --tol 1e-4 -o coupled.cbor")
	const sweep = " --hz 10:100k:12 --impedance"
	full, reduced := f.response("coupled-3d.toml"+sweep), f.response("coupled.cbor"+sweep)
	// What the primary sees, and the ratio that reaches the secondary.
	seen := func(z []complex128) map[string]complex128 {
		return map[string]complex128{
			"open impedance": z[0], "open voltage ratio": z[2] / z[0],
			"shorted impedance": z[0] - z[1]*z[2]/z[3], "shorted current ratio": z[2] / z[3],
		}
	}
	leakage := math.Inf(1)
	for k := 0; k < len(full); k += 4 {
		want, got := seen(full[k:]), seen(reduced[k:])
		leakage = min(leakage, cmplx.Abs(want["shorted impedance"]/want["open impedance"]))
		for name := range want {
			if off := cmplx.Abs(got[name]/want[name] - 1); !(off <= 1e-4) {
				t.Errorf("frequency %d: the %s is off by %.3g", k/4+1, name, off)
			}
		}
	}
	if leakage > 2e-3 {
		t.Errorf("the windings are not tightly coupled: %g", leakage)
	}
}
