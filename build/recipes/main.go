// Recipes builds the FMU runtimes and the release files. The Makefile runs it in the root of the checkout:
//
//	recipes host                 the runtime for this machine, with its C compiler
//	recipes release PLATFORM...  portable runtimes, with zig and mingw
//	recipes dist [flags] PLATFORM...
package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"

	"fluxport/build/platform"
)

func main() {
	if err := dispatch(os.Args[1:]); err != nil {
		fmt.Fprintln(os.Stderr, "recipes:", err)
		os.Exit(1)
	}
}

func dispatch(args []string) error {
	if len(args) > 0 {
		switch args[0] {
		case "host":
			return hostRuntime()
		case "release":
			return releaseRuntimes(args[1:])
		case "dist":
			return dist(args[1:])
		}
	}
	return errors.New("say host, release or dist")
}

func platforms(names []string) ([]platform.Platform, error) {
	list := make([]platform.Platform, len(names))
	for i, name := range names {
		var known bool
		if list[i], known = platform.Named(name); !known {
			return nil, fmt.Errorf("no platform is called %q", name)
		}
	}
	return list, nil
}

// run runs a program with some more environment variables and returns its standard output.
func run(env []string, command ...string) (string, error) {
	var stderr bytes.Buffer
	cmd := exec.Command(command[0], command[1:]...)
	cmd.Env, cmd.Stderr = append(os.Environ(), env...), &stderr
	output, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%s", strings.Join(command, " "), err, &stderr)
	}
	return strings.TrimSpace(string(output)), nil
}

func goEnv(p platform.Platform, more ...string) []string {
	return append([]string{"GOOS=" + p.OS, "GOARCH=" + p.Arch}, more...)
}
