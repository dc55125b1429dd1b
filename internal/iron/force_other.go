//go:build !amd64 || purego

package iron

func (s *Iron) addForceAVX2(_, _ []float64) { panic("iron: no AVX2") }
