package kernel

import "golang.org/x/sys/cpu"

var vectorized = cpu.X86.HasAVX2 && cpu.X86.HasFMA

//go:noescape
func dotAVX2(x, y *float64, n int) float64

//go:noescape
func axpyAVX2(alpha float64, x, y *float64, n int)

// addProductAVX2 takes one to three tiles of rows.
//
//go:noescape
func addProductAVX2(dst *float64, rows, cols *int, alpha float64, a, b *float64, stride, depth, rowTiles, colTiles int)

//go:noescape
func divideTilesAVX2(a *float64, tiles, stride int, l *float64, columns int)

//go:noescape
func mulTilesAVX2(y *float64, tiles int, a *float64, stride int, x *float64, columns int)

//go:noescape
func addTransposedTilesAVX2(sums *float64, columns int, a *float64, stride int, y *float64, tiles int)
