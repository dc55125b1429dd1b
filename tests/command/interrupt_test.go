//go:build unix

package command

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"fluxport/internal/testkit"
)

func TestAnInterruptLeavesTheEarlierOutputWhole(t *testing.T) {
	f := newFolder(t)
	f.must("init coil-tube -o .")
	f.write("coil.fmu", "earlier")
	before := f.names()
	cmd := exec.Command(testkit.Fluxport(t), "build", "coil-tube.toml", "--method", "bt", "-o", "coil.fmu")
	var stderr bytes.Buffer
	cmd.Dir = f.path
	// The mesh's warning is the first thing printed, with the whole reduction still to come.
	cmd.Stderr = writerFunc(func(text []byte) (int, error) {
		if stderr.Len() == 0 {
			_ = cmd.Process.Signal(syscall.SIGINT)
		}
		return stderr.Write(text)
	})
	_ = cmd.Run()
	if cmd.ProcessState.ExitCode() != 1 || !strings.Contains(stderr.String(), "interrupted") || f.read("coil.fmu") != "earlier" || f.names() != before {
		t.Errorf("%v, files %s\n%s", cmd.ProcessState, f.names(), &stderr)
	}
}

type writerFunc func([]byte) (int, error)

func (w writerFunc) Write(text []byte) (int, error) { return w(text) }

// A limit on the size of files makes a write fail halfway, as a full disk does.
func TestAFullDiskLeavesTheEarlierOutputWhole(t *testing.T) {
	f := newFolder(t)
	f.write("pair.toml", twoCoils)
	f.must("reduce pair.toml")
	for _, output := range []string{"pair.fmu", "pair.html", "copy.cbor"} {
		f.write(output, "earlier")
		before := f.names()
		result := testkit.Run(t, f.path, "sh", "-c", `trap '' XFSZ; ulimit -f 2; exec "$0" export pair.cbor -o "$1"`, testkit.Fluxport(t), output)
		if result.Exit != 1 || !strings.Contains(result.Stderr, "cannot write "+output) || f.read(output) != "earlier" || f.names() != before {
			t.Errorf("%+v, files %s", result, f.names())
		}
	}
	if err := os.Symlink("/dev/full", filepath.Join(f.path, "full.csv")); err != nil {
		t.Fatal(err)
	}
	if _, err := os.Stat("/dev/full"); err == nil {
		f.refuses("freq pair.cbor --hz 50 -o full.csv", 1, "full.csv", "no space left")
	}
}
