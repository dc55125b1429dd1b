//go:build release

package build

import "embed"

const folder = "runtimes/release"

//go:embed all:runtimes/release
var embedded embed.FS
