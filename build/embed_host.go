//go:build !release

package build

import "embed"

const folder = "runtimes/host"

//go:embed all:runtimes/host
var embedded embed.FS
