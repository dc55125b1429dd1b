package solver

import (
	"strings"
	"sync/atomic"
)

var factorizations struct{ suiteSparse, builtin atomic.Int64 }

// Watch returns a function that names the back ends which the process has used since: "suitesparse",
// "builtin", "suitesparse and builtin" or "". Under Auto that is known only afterwards.
func Watch() (used func() string) {
	suiteSparse, builtin := factorizations.suiteSparse.Load(), factorizations.builtin.Load()
	return func() string {
		var names []string
		if factorizations.suiteSparse.Load() > suiteSparse {
			names = append(names, string(SuiteSparse))
		}
		if factorizations.builtin.Load() > builtin {
			names = append(names, string(Builtin))
		}
		return strings.Join(names, " and ")
	}
}

func (r routine) count() {
	if r == builtinCholesky || r == builtinLU {
		factorizations.builtin.Add(1)
	} else {
		factorizations.suiteSparse.Add(1)
	}
}
