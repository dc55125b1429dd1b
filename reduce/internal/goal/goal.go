// Package goal states what the user asked of a reduction, for every method alike.
package goal

import "fmt"

// Goal is a checked request. Exactly one of Order and Tolerance is positive.
type Goal struct {
	Method    string
	Order     int
	Tolerance float64
	// Band is the lowest and the highest frequency in Hz; the lowest may be 0.
	// When both are 0 the method chooses the band and says so in a note.
	Band [2]float64
}

// MissedError says that no model met the tolerance.
type MissedError struct {
	Tolerance float64
	Best      float64 // the smallest error that was reached
	Order     int     // the order that reached it
	Advice    string  // the cause, and what the user can do
}

func (e *MissedError) Error() string {
	return fmt.Sprintf("the tolerance %.3g is not met: the smallest error reached is %.3g, at order %d; %s",
		e.Tolerance, e.Best, e.Order, e.Advice)
}
