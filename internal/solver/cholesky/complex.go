package cholesky

import (
	"math/cmplx"

	"fluxport/internal/kernel"
)

// split is a complex vector whose parts are stored apart.
type split struct{ re, im []float64 }

func (s split) at(i int) complex128 { return complex(s.re[i], s.im[i]) }

func (s split) set(i int, v complex128) { s.re[i], s.im[i] = real(v), imag(v) }

func (s split) from(i int) split { return split{s.re[i:], s.im[i:]} }

func (s split) first(n int) split { return split{s.re[:n], s.im[:n]} }

func (w *worker) factorAt(offset int) split { return split{w.re, w.im}.from(offset) }

func (w *worker) factorComplexCorner(corner, columns, column int) {
	l := w.factorAt(corner)
	for j := range columns {
		var inverse complex128
		if pivot := l.at(tile*j + j); pivot != 0 && pivot*0 == 0 {
			inverse = 1 / cmplx.Sqrt(pivot)
		} else {
			w.fail(column + j)
		}
		l.set(tile*j+j, inverse)
		for i := j + 1; i < columns; i++ {
			l.set(tile*j+i, l.at(tile*j+i)*inverse)
			for k := j + 1; k <= i; k++ {
				l.set(tile*k+i, l.at(tile*k+i)-l.at(tile*j+i)*l.at(tile*j+k))
			}
		}
	}
}

func (w *worker) divideComplexTiles(at, tiles, stride, corner, columns int) {
	var l [tile][tile]complex128
	for j := range columns {
		for k := range j + 1 {
			l[j][k] = w.factorAt(corner).at(tile*k + j)
		}
	}
	for t := range tiles {
		a := w.factorAt(at + t*stride)
		for i := range tile {
			var x [tile]complex128
			for j := range columns {
				v := a.at(tile*j + i)
				for k := range j {
					v -= x[k] * l[j][k]
				}
				x[j] = v * l[j][j]
				a.set(tile*j+i, x[j])
			}
		}
	}
}

// mulComplexTiles sets y = A x, one tile at a time so that each is fetched once.
func mulComplexTiles(y, a split, stride int, x split) {
	var rr, ri, ir, ii [tile]float64
	for i := 0; i < len(y.re); i += tile {
		row := a.from(i / tile * stride)
		kernel.MulTiles(rr[:], row.re, stride, x.re)
		kernel.MulTiles(ri[:], row.re, stride, x.im)
		kernel.MulTiles(ir[:], row.im, stride, x.re)
		kernel.MulTiles(ii[:], row.im, stride, x.im)
		for k := range tile {
			y.re[i+k], y.im[i+k] = rr[k]-ii[k], ri[k]+ir[k]
		}
	}
}

// addTransposedComplexTiles adds the four real products of Aᵀ y to the worker's sums.
func (w *worker) addTransposedComplexTiles(columns int, a split, stride int, y split) {
	kernel.AddTransposedTiles(w.sums[0][:tile*columns], a.re, stride, y.re)
	kernel.AddTransposedTiles(w.sums[1][:tile*columns], a.re, stride, y.im)
	kernel.AddTransposedTiles(w.sums[2][:tile*columns], a.im, stride, y.re)
	kernel.AddTransposedTiles(w.sums[3][:tile*columns], a.im, stride, y.im)
}

// forwardComplex is forwardReal for complex factors.
func (w *worker) forwardComplex(p *panel, x, y split) {
	l, stride := w.factorAt(p.offset), p.stride()
	x = x.from(p.first).first(p.width)
	sums := split{w.sums[0][:tile], w.sums[1][:tile]}
	for j := 0; j < p.width; j += tile {
		row := l.from(j * p.width)
		mulComplexTiles(sums, row, stride, x.first(j))
		for i := range min(tile, p.width-j) {
			v := x.at(j+i) - sums.at(i)
			for k := j; k < j+i; k++ {
				v -= row.at(tile*k+i) * x.at(k)
			}
			x.set(j+i, v*row.at(tile*(j+i)+i))
		}
	}
	mulComplexTiles(y, l.from(p.below()), stride, x)
}

// backwardComplex is backwardReal for complex factors.
func (w *worker) backwardComplex(p *panel, x split) {
	l, stride, sums := w.factorAt(p.offset), p.stride(), &w.sums
	for part := range sums {
		clear(sums[part][:stride])
	}
	w.addTransposedComplexTiles(p.width, l.from(p.below()), stride, split{gather(w.gathered[0], x.re, p.rows), gather(w.gathered[1], x.im, p.rows)})
	x = x.from(p.first)
	for j := kernel.Padded(p.width) - tile; j >= 0; j -= tile {
		row, end := l.from(j*p.width), min(j+tile, p.width)
		var re, im [tile]float64
		for k := end - 1; k >= j; k-- {
			v := x.at(k) - complex(total(sums[0][:], k)-total(sums[3][:], k), total(sums[1][:], k)+total(sums[2][:], k))
			for i := k + 1; i < end; i++ {
				v -= row.at(tile*k+i-j) * x.at(i)
			}
			x.set(k, v*row.at(tile*k+k-j))
			re[k-j], im[k-j] = x.re[k], x.im[k]
		}
		w.addTransposedComplexTiles(j, row, stride, split{re[:], im[:]})
	}
}
