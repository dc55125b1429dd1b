package main

import (
	"bytes"
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
)

// goPackage is what `go list` tells of a package.
type goPackage struct {
	Dir    string
	Module *struct {
		Path, Version, Dir string
		Main               bool
	}
	GoFiles, CgoFiles, CFiles, HFiles, SFiles, EmbedFiles []string
}

func (p goPackage) sources() []string {
	files := slices.Concat(p.GoFiles, p.CgoFiles, p.CFiles, p.HFiles, p.SFiles, p.EmbedFiles)
	for i, file := range files {
		files[i] = filepath.Join(p.Dir, file)
	}
	return files
}

// dependencies returns a package and all that is linked with it.
func dependencies(env []string, root string) ([]goPackage, error) {
	output, err := run(env, "go", "list", "-deps", "-json=Dir,Module,GoFiles,CgoFiles,CFiles,HFiles,SFiles,EmbedFiles", root)
	if err != nil {
		return nil, err
	}
	var packages []goPackage
	for decoder := json.NewDecoder(strings.NewReader(output)); decoder.More(); {
		var p goPackage
		if err := decoder.Decode(&p); err != nil {
			return nil, err
		}
		packages = append(packages, p)
	}
	return packages, nil
}

var licenceName = regexp.MustCompile(`(?i)^(licen[sc]e|copying|notice|patents)([-_][\w-]+)?(\.md|\.txt)?$`)

// mingwCopyright covers the start-up code that mingw links into a Windows library.
const mingwCopyright = "/usr/share/doc/mingw-w64-common/copyright"

// notices returns the licences of Fluxport, of Go and of each module that the packages come from.
func notices(packages []goPackage, mingw bool) ([]byte, error) {
	root, err := run(nil, "go", "env", "GOROOT")
	if err != nil {
		return nil, err
	}
	folders := map[string]string{"Go " + runtime.Version(): root}
	for _, p := range packages {
		if p.Module != nil && !p.Module.Main {
			folders[p.Module.Path+" "+p.Module.Version] = p.Module.Dir
		}
	}
	var text bytes.Buffer
	if err := appendLicences(&text, "Fluxport", "."); err != nil {
		return nil, err
	}
	for _, title := range slices.Sorted(maps.Keys(folders)) {
		if err := appendLicences(&text, title, folders[title]); err != nil {
			return nil, err
		}
	}
	if copyright, err := os.ReadFile(mingwCopyright); mingw && err == nil {
		appendSection(&text, "mingw-w64 (Windows binaries only)", copyright)
	}
	return text.Bytes(), nil
}

func appendLicences(text *bytes.Buffer, title, folder string) error {
	entries, err := os.ReadDir(folder)
	if err != nil {
		return err
	}
	before := text.Len()
	for _, entry := range entries {
		if entry.IsDir() || !licenceName.MatchString(entry.Name()) {
			continue
		}
		licence, err := os.ReadFile(filepath.Join(folder, entry.Name()))
		if err != nil {
			return err
		}
		appendSection(text, title+": "+entry.Name(), licence)
	}
	switch {
	case text.Len() > before:
		return nil
	case strings.HasPrefix(title, "Go "):
		// Linux distributions move this file out of Go's folder.
		appendSection(text, title, []byte("Copyright 2009 The Go Authors. Under the BSD-3-Clause licence: https://go.dev/LICENSE"))
		return nil
	}
	return fmt.Errorf("%s has no licence file in %s", title, folder)
}

func appendSection(text *bytes.Buffer, title string, body []byte) {
	fmt.Fprintf(text, "======== %s\n\n%s\n\n", title, bytes.TrimSpace(body))
}
