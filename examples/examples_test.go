package examples

import (
	"io/fs"
	"strings"
	"testing"
)

func TestEveryFolderHasAMainFileWithASummary(t *testing.T) {
	entries, err := folders.ReadDir(".")
	if err != nil || len(entries) != len(List()) {
		t.Errorf("%d folders hold %d examples: %v", len(entries), len(List()), err)
	}
	for _, example := range List() {
		text, err := fs.ReadFile(example.Files, example.Main)
		if err != nil || !strings.ContainsAny(string(text[:1]), "#*/") || len(example.Summary) < 15 || len(example.Summary) > 120 {
			t.Errorf("%s/%s must open with a comment of one line, not with %q: %v", example.Name, example.Main, example.Summary, err)
		}
	}
}

func TestFind(t *testing.T) {
	if example, err := Find("transformer"); err != nil || example.Main != "laminated.toml" {
		t.Errorf("got %+v, %v", example, err)
	}
	if _, err := Find("coiltube"); err == nil || !strings.Contains(err.Error(), `did you mean "coil-tube"?`) {
		t.Errorf("got %v", err)
	}
}
