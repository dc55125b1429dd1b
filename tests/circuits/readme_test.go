package circuits

import (
	"math"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/plot"

	"fluxport/internal/testkit"
	"fluxport/internal/testkit/spicetest"
)

// The test runs the README's own lines, on the example of `make demo`.
func TestTheReadmeLeadsFromNamesToAnEfficiency(t *testing.T) {
	_, section, _ := strings.Cut(testkit.Read(t, testkit.Path("README.md")), "## From a part's names to a converter's efficiency")
	section, _, _ = strings.Cut(section, "\n## ")
	description := regexp.MustCompile("(?s)```toml\n(.*?)```").FindStringSubmatch(section)
	if description == nil || !strings.HasSuffix(testkit.Read(t, testkit.Path("examples/choke/choke.toml")), description[1]) {
		t.Fatal("the README's description is not that of examples/choke")
	}
	lines := regexp.MustCompile(`(?m)^    \S.*$`).FindAllString(section, -1)
	path := filepath.Dir(testkit.Fluxport(t)) + ":" + filepath.Dir(testkit.Tool(t, "ngspice"))
	const demo = "fluxport simulate choke.cbor --input input.csv -o currents.csv"
	dir := t.TempDir()
	result := testkit.Run(t, dir, "sh", "-ec", `ulimit -t 300; export FLUXPORT_CACHE=off PATH="$0:$PATH"`+"\n"+strings.Join(lines, "\n")+"\n"+demo, path)
	if result.Exit != 0 || strings.Contains(result.Stderr, "warning:") || !strings.Contains(result.Stdout, "by branches") {
		t.Fatalf("exit %d: %s", result.Exit, result.Stderr)
	}
	figure := func(text, name string) float64 {
		found := regexp.MustCompile(name + `\s*=\s*(\S+)`).FindStringSubmatch(text)
		if found == nil {
			t.Fatalf("there is no %s in:\n%s", name, text)
		}
		value, err := strconv.ParseFloat(found[1], 64)
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
	for name, margin := range map[string]float64{"p_choke": 0.05, "p_core": 0.05, "efficiency": 0.0005} {
		if got, stated := figure(result.Stdout, name), figure(section, name); math.Abs(got/stated-1) > margin {
			t.Errorf("%s is %g, and the README says %g", name, got, stated)
		}
	}

	// Beside the choke, the switch and the diode each conduct 3 A for half of the time; switching adds to that.
	const current = 3.0
	conduction := (0.2*current + 0.1*current + 1.5*0.02585*math.Log(current/1e-8)) * current / 2
	lost := figure(result.Stdout, "p_in") - figure(result.Stdout, "p_out") - figure(result.Stdout, "p_choke")
	if lost < conduction {
		t.Errorf("%g W are lost outside the choke, less than the %g W of conduction", lost, conduction)
	}
	// The wire has 76 mΩ at DC, and the ripple adds less than as much again.
	if wire := figure(result.Stdout, "p_choke") - figure(result.Stdout, "p_core"); wire < 0.076*current*current || wire > 2*0.076*current*current {
		t.Errorf("the wire loses %g W", wire)
	}
	if *redraw {
		drawChoke(t, folder{t, filepath.Join(dir, "choke")})
	}
}

func drawChoke(t *testing.T, f folder) {
	t.Helper()
	circuit, _, _ := strings.Cut(testkit.Read(t, filepath.Join(f.dir, "buck.cir")), ".meas")
	run := spicetest.Run(t, f.dir, circuit+".end\n")
	var panels [][]*plot.Plot
	for k, signal := range []string{"i(vcoil)", "v(xchoke.loss_core)"} {
		p, curve := plot.New(), line(run, signal, 1e-6)
		p.X.Label.Text, p.Y.Label.Text = "time in µs", []string{"current in A", "core loss in W"}[k]
		curve.Color, curve.Width = colours[k], 2
		p.Add(curve)
		panels = append(panels, []*plot.Plot{p})
	}
	savePicture(t, "buck", panels)
}
