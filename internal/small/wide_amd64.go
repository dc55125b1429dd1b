//go:build !purego

package small

import "golang.org/x/sys/cpu"

// HasAVX2 says whether the vector kernels are in use.
var HasAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA

//go:noescape
func sumRowsAVX2(y, a *float64, factor float64, b *float64, width int)

//go:noescape
func mixAVX2(y, a, x *float64, rows, width int)

//go:noescape
func addProductAVX2(c, u, v *float64, count, width int)

//go:noescape
func invertAVX2(a *float64, n, width int)
