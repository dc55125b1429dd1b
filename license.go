// Package fluxport holds the project's licence, which goes into the FMUs that it writes.
package fluxport

import _ "embed"

// License is the text of the file LICENSE.
//
//go:embed LICENSE
var License []byte
