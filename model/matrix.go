package model

// Vector is a list of numbers, stored as an RFC 8746 typed array.
type Vector []float64

// Matrix is a dense matrix, row by row. Either size may be zero.
type Matrix struct {
	Rows, Cols int
	Data       []float64
}

// NewMatrix returns a matrix of zeros.
func NewMatrix(rows, cols int) Matrix {
	return Matrix{Rows: rows, Cols: cols, Data: make([]float64, rows*cols)}
}

// MatrixOf copies any matrix with gonum's two accessors.
func MatrixOf(source interface {
	Dims() (rows, cols int)
	At(i, j int) float64
},
) Matrix {
	m := NewMatrix(source.Dims())
	for i := range m.Rows {
		for j := range m.Cols {
			m.Set(i, j, source.At(i, j))
		}
	}
	return m
}

// Dims returns the numbers of rows and columns.
func (m Matrix) Dims() (rows, cols int) { return m.Rows, m.Cols }

// At returns the entry in row i and column j.
func (m Matrix) At(i, j int) float64 { return m.Data[i*m.Cols+j] }

// Set stores the entry in row i and column j.
func (m Matrix) Set(i, j int, value float64) { m.Data[i*m.Cols+j] = value }

// Row returns row i without copying it.
func (m Matrix) Row(i int) []float64 { return m.Data[i*m.Cols : (i+1)*m.Cols] }
