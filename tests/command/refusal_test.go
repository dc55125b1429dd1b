package command

import (
	"strings"
	"testing"
)

func TestBadInputGetsOneMessageAndLeavesNoFile(t *testing.T) {
	f := newFolder(t)
	f.must("init coil-tube -o .")
	description, mesh := f.read("coil-tube.toml"), f.read("coil-tube.msh")
	f.write("cut.msh", mesh[:len(mesh)/2])
	f.write("empty-group.msh", strings.Replace(mesh, "$PhysicalNames\n4\n", "$PhysicalNames\n5\n3 9 \"spare\"\n", 1))
	for _, test := range []struct {
		changes []string
		words   []string
	}{
		{[]string{"conductivity =", "conductivty ="}, []string{"bad.toml:", `"conductivty"`, "conductivity"}},
		{[]string{`["tube"]`, `["tub"]`}, []string{"bad.toml:", `"tub"`, "coil-tube.msh", "air"}},
		{[]string{"conductivity = 1e6", "conductivity = -1e6"}, []string{"bad.toml:", "conductivity"}},
		{[]string{"coil-tube.msh", "empty-group.msh", `groups = ["coil"]`, `groups = ["spare"]`}, []string{"bad.toml:", "no element"}},
		{[]string{"coil-tube.msh", "cut.msh"}, []string{"cut.msh:"}},
	} {
		f.write("bad.toml", strings.NewReplacer(test.changes...).Replace(description))
		f.refuses("build bad.toml -o x.fmu", 1, test.words...)
	}
}

func TestBadModelsWaveformsAndWishes(t *testing.T) {
	f := newFolder(t)
	f.write("pair.toml", twoCoils)
	f.must("reduce pair.toml")
	whole := f.read("pair.cbor")
	f.write("cut.cbor", whole[:len(whole)/2])
	f.write("flipped.cbor", strings.Replace(whole, "pair", "pear", 1))
	f.write("text.fmu", "not a zip file")
	f.write("typo.csv", "time,v_aa\n0,0\n1,1\n")
	f.write("u.csv", "time,v_a\n0,0\n1,1\n")

	f.refuses("export cut.cbor -o x.fmu", 1, "cut.cbor", "cut short")
	f.refuses("export flipped.cbor -o x.fmu", 1, "flipped.cbor", "checksum")
	f.write("pair_om.fmu", "")
	f.refuses("export pair_om.fmu -o pair.mos", 2, "also an input")
	f.refuses("info text.fmu", 1, "text.fmu")
	f.refuses("build absent.toml", 1, "absent.toml")
	f.refuses("build pair.toml -o absent/x.fmu", 1, "absent", "does not exist")
	f.refuses("build absent.toml --platform qnx", 1, `no runtime for "qnx"`) // before the input is even read
	f.refuses("build pair.toml --tol 1e-17", 1, "pair.toml", "is not met")
	f.refuses("build pair.toml --method ecsw", 1, "pair.toml", "auto, bt")
	f.refuses("simulate pair.cbor --input typo.csv -o x.csv", 1, "typo.csv", `"v_aa"`, "v_a")
	f.refuses("simulate pair.cbor --input u.csv --set v_b=0 --set r_series_b=-1 -o x.csv", 1, `port "b"`, "negative")
	f.refuses("simulate pair.cbor --input u.csv --step 1e-12", 1, "rows")
}

func TestAnOutputReplacesNoFileThatTheDescriptionNames(t *testing.T) {
	f := newFolder(t)
	f.must("init line -o .")
	netlist := f.read("line.cir")
	if f.refuses("build line.toml -o line.cir", 2, "also an input"); f.read("line.cir") != netlist {
		t.Error("the netlist has changed")
	}
}

func TestWrongCallsExitWithTwo(t *testing.T) {
	f := newFolder(t)
	f.write("pair.toml", twoCoils)
	f.write("u.csv", "time,v_a\n0,0\n1,1\n")
	for line, word := range map[string]string{
		"":                                                    "name a command",
		"biuld pair.toml":                                     "build",
		"build":                                               "one INPUT",
		"build pair.toml --frobnicate":                        "frobnicate",
		"build pair.toml -o x.zip":                            "extension",
		"build pair.toml --order 3 --tol 1e-3":                "not both",
		"build pair.toml --order 0":                           "--order",
		"build pair.toml --tol 5":                             "--tol",
		"build pair.toml --band 100:1":                        "--band",
		"build pair.toml --band 1:1m":                         "not a frequency",
		"build pair.toml --method magic":                      "--method",
		"build pair.toml --solver magic":                      "--solver",
		"build pair.toml --runtime rust":                      "--runtime",
		"export x.cbor":                                       "-o",
		"export pair.toml -o x.fmu":                           "fluxport reduce",
		"freq pair.toml":                                      "--hz",
		"freq pair.toml --hz 1:10:1000000000000":              "more than",
		"freq pair.toml --hz nan":                             "not a frequency",
		"simulate pair.toml":                                  "--input",
		"simulate pair.toml -i u.csv --set v_a":               "NAME=NUMBER",
		"simulate pair.toml -i u.csv -o ./u.csv":              "also an input",
		"simulate pair.toml -i u.csv -o x.fmu":                "use .csv",
		"simulate pair.toml -i u.csv --step 1us":              "plain number",
		"report x.cbor -o x.pdf":                              "use .html",
		"freq x.cbor --hz 1 --with name=y":                    "reduced already",
		"build pair.toml --check u.csv":                       "is linear",
		"build pair.toml --side input":                        "is a field model",
		"sweep pair.toml --vary name=a,b --solver magic -o x": "--solver",
		"init coil-tub":                                       "coil-tube",
	} {
		f.refuses(line, 2, word)
	}
}
