package model

import (
	"math"
	"math/cmplx"
)

// Response returns C (sI − A)⁻¹ B + D + s·Capacitance at s = 2πj·hz, row by
// row. For ports that is the admittance in S. At a pole it is not finite.
func (l *Linear) Response(hz float64) []complex128 {
	s := complex(0, 2*math.Pi*hz)
	inputs := l.D.Cols
	response := make([]complex128, len(l.D.Data))
	for k, d := range l.D.Data {
		response[k] = complex(d, 0)
		if l.Capacitance != nil {
			response[k] += s * complex(l.Capacitance.Data[k], 0)
		}
	}
	first := 0
	for _, size := range l.Blocks() {
		for k, state := range l.solveBlock(s, first, size) {
			for i := range l.D.Rows {
				for j, x := range state {
					response[i*inputs+j] += complex(l.C.At(i, first+k), 0) * x
				}
			}
		}
		first += size
	}
	return response
}

// solveBlock returns the rows of (sI − A)⁻¹ B that belong to one diagonal block of A.
func (l *Linear) solveBlock(s complex128, first, size int) [][]complex128 {
	rows := make([][]complex128, size) // [sI − A, B]
	for i := range rows {
		rows[i] = make([]complex128, size+l.B.Cols)
		for j := range size {
			rows[i][j] = complex(-l.A.At(first+i, first+j), 0)
		}
		rows[i][i] += s
		for j, b := range l.B.Row(first + i) {
			rows[i][size+j] = complex(b, 0)
		}
	}
	subtract := func(target, pivot []complex128, column int) {
		if factor := target[column] / pivot[column]; factor != 0 {
			for j := column; j < len(target); j++ {
				target[j] -= factor * pivot[j]
			}
		}
	}
	for k := range rows {
		for i := k + 1; i < size; i++ {
			if cmplx.Abs(rows[i][k]) > cmplx.Abs(rows[k][k]) {
				rows[i], rows[k] = rows[k], rows[i]
			}
		}
		for _, row := range rows[k+1:] {
			subtract(row, rows[k], k)
		}
	}
	solution := make([][]complex128, size)
	for k := size - 1; k >= 0; k-- {
		for _, row := range rows[:k] {
			subtract(row, rows[k], k)
		}
		solution[k] = rows[k][size:]
		for j := range solution[k] {
			solution[k][j] /= rows[k][k]
		}
	}
	return solution
}
