package testkit

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"testing"
)

// Laminated returns the path of the laminated transformer's model file. Tests must not change it.
func Laminated(tb testing.TB) string {
	tb.Helper()
	return Trained(tb, "laminated", "examples/transformer/laminated.toml")
}

// Trained returns the path of the model that the command makes of a saturating
// device of the checkout. Training is slow, so all test packages share one
// model for each build of the command.
func Trained(tb testing.TB, name, description string) string {
	tb.Helper()
	runs := trainingCache(tb)
	path := filepath.Join(runs, name+".cbor")
	Must(tb, "", "flock", path+".lock", "sh", "-c", `test -f "$2" || "$0" reduce "$1" -o "$2" --cache "$3"`,
		Fluxport(tb), Path(description), path, runs)
	return path
}

// trainingCache returns the folder in which [Trained] keeps its runs.
func trainingCache(tb testing.TB) string {
	tb.Helper()
	build := sha256.Sum256([]byte(Read(tb, Fluxport(tb))))
	folder := Path(fmt.Sprintf("bin/trained/%x", build[:8]))
	earlier, _ := filepath.Glob(Path("bin/trained/*")) // fails only on a malformed pattern
	for _, other := range earlier {
		if other != folder {
			_ = os.RemoveAll(other) // what stays only takes room
		}
	}
	if err := os.MkdirAll(folder, 0o755); err != nil {
		tb.Fatal(err)
	}
	return folder
}
