package ngspice

// timedCallbacks returns the callbacks that are also passed times, which they
// do not need. Windows gives each argument a slot, and Go's callbacks take no floats.
func timedCallbacks() (source, step any) {
	source = func(value *float64, _ uintptr, name *byte) uintptr { current.source(value, name); return 0 }
	step = func(_ uintptr, step *float64, _ uintptr, redo, _, location int32) uintptr {
		current.nextStep(step, redo, location)
		return 0
	}
	return source, step
}

// keepSignalHandlers has nothing to do: Go does not use the C library's handlers on Windows.
func keepSignalHandlers() (restore func()) { return func() {} }
