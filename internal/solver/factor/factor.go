// Package factor holds what the sparse factorizations have in common.
package factor

import (
	"errors"
	"fmt"
	"math"
	"unsafe"
)

// Scalar is the type of a matrix's values.
type Scalar interface{ float64 | complex128 }

// Factors solves systems with one matrix.
type Factors[T Scalar] interface {
	// Refactor takes new values on the same pattern and does not keep the slice. The result is that of
	// a fresh factorization, bit for bit. After an error, only Refactor and Close may be called.
	Refactor(values []T) error
	// Solve overwrites b, one or more columns end to end, with A⁻¹ b.
	Solve(b []T)
	// SolveTransposed overwrites b with A⁻ᵀ b, without conjugation.
	SolveTransposed(b []T)
	// Close frees the factors.
	Close()
}

// LU is a routine that pivots. Its solves are those of Factors.
type LU[T Scalar] interface {
	// Factor keeps a pivot on the diagonal unless it is below this share of its column's largest candidate.
	Factor(values []T, threshold float64) error
	Solve(b []T)
	SolveTransposed(b []T)
	Close()
}

// ErrSingular is matched by every SingularError.
var ErrSingular = errors.New("the matrix is singular")

// SingularError says that a matrix is singular, or not positive definite where it was said to be.
type SingularError struct {
	// Unknown is one that the equations do not determine, counted from 0; it is −1 if none is known.
	Unknown int
}

func (e *SingularError) Error() string {
	if e.Unknown < 0 {
		return ErrSingular.Error()
	}
	return fmt.Sprintf("%v at unknown %d", ErrSingular, e.Unknown+1)
}

// Unwrap returns ErrSingular.
func (e *SingularError) Unwrap() error { return ErrSingular }

// Parts returns the number of float64 values in a T.
func Parts[T Scalar]() int {
	var v T
	return int(unsafe.Sizeof(v) / 8)
}

// Floats views values as real numbers, with real and imaginary parts in turn if they are complex.
func Floats[T Scalar](values []T) []float64 {
	return unsafe.Slice((*float64)(unsafe.Pointer(unsafe.SliceData(values))), len(values)*Parts[T]())
}

// Magnitude returns |Re v| + |Im v|.
func Magnitude[T Scalar](v T) float64 {
	if unsafe.Sizeof(v) == 8 {
		return math.Abs(*(*float64)(unsafe.Pointer(&v)))
	}
	z := *(*complex128)(unsafe.Pointer(&v))
	return math.Abs(real(z)) + math.Abs(imag(z))
}

// FromReal converts x, which the language does not do for a type that may be complex.
func FromReal[T Scalar](x float64) (v T) {
	*(*float64)(unsafe.Pointer(&v)) = x
	return v
}
