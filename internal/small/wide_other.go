//go:build !amd64 || purego

package small

// HasAVX2 says whether the vector kernels are in use.
const HasAVX2 = false

func sumRowsAVX2(_, _ *float64, _ float64, _ *float64, _ int) { panic("small: no AVX2") }
func mixAVX2(_, _, _ *float64, _, _ int)                      { panic("small: no AVX2") }
func addProductAVX2(_, _, _ *float64, _, _ int)               { panic("small: no AVX2") }
func invertAVX2(_ *float64, _, _ int)                         { panic("small: no AVX2") }
