package fmu

import (
	"cmp"
	"fmt"
	"runtime"
	"unsafe"

	"github.com/ebitengine/purego"
)

// Instance is a co-simulation instance of a [Unit]. It serves one goroutine at a time.
// Its methods are the FMI functions of the same names, and their errors carry the FMU's message.
type Instance struct {
	unit      *Unit
	component uintptr
	callbacks *callbacks
	pinner    runtime.Pinner
	message   string // the last one logged
	ones      []int32
}

// State is a state saved inside an instance. The zero value is none.
type State uintptr

// Instantiate returns a new instance. Set its parameters, and then call [Instance.Initialize].
func (u *Unit) Instantiate(name string) (*Instance, error) {
	const coSimulation = 1
	i := &Instance{unit: u, callbacks: new(sharedCallbacks())}
	i.callbacks.environment = lastListener.Add(1)
	i.pinner.Pin(i.callbacks)
	listeners.Store(i.callbacks.environment, i)
	if i.component = u.instantiate(name, coSimulation, u.GUID, u.resourceURI(), i.callbacks, 0, 0); i.component == 0 {
		i.Close()
		return nil, i.failure()
	}
	return i, nil
}

// Close frees the instance.
func (i *Instance) Close() {
	if i.component != 0 {
		i.unit.freeInstance(i.component)
		i.component = 0
	}
	listeners.Delete(i.callbacks.environment)
	i.pinner.Unpin()
}

func (i *Instance) failure() error {
	message := cmp.Or(i.message, "the FMU failed without a message")
	i.message = ""
	return fmt.Errorf("%s: %s", i.unit.path, message)
}

func (i *Instance) check(status int32) error {
	const ok, warning = 0, 1
	if status == ok || status == warning {
		return nil
	}
	return i.failure()
}

// Initialize sets the start time in s and passes through initialization mode.
func (i *Instance) Initialize(start float64) error {
	if err := i.check(i.unit.setupExperiment(i.component, 0, 0, start, 0, 0)); err != nil {
		return err
	}
	if err := i.check(i.unit.enterInitialization(i.component)); err != nil {
		return err
	}
	return i.check(i.unit.exitInitialization(i.component))
}

// Reset returns to the state after [Unit.Instantiate].
func (i *Instance) Reset() error { return i.check(i.unit.reset(i.component)) }

// DoStep advances from time by step seconds.
func (i *Instance) DoStep(time, step float64) error {
	return i.check(i.unit.doStep(i.component, time, step, 0))
}

// transfer calls one of the functions that get or set values.
func transfer[T any](i *Instance, function uintptr, references []uint32, values []T) error {
	if len(references) == 0 {
		return nil
	}
	_ = values[len(references)-1]
	status, _, _ := purego.SyscallN(function, i.component,
		uintptr(unsafe.Pointer(&references[0])), uintptr(len(references)), uintptr(unsafe.Pointer(&values[0])))
	return i.check(int32(status))
}

// GetReal gives the values of real variables.
func (i *Instance) GetReal(references []uint32, values []float64) error {
	return transfer(i, i.unit.getReal, references, values)
}

// SetReal sets real inputs and parameters.
func (i *Instance) SetReal(references []uint32, values []float64) error {
	return transfer(i, i.unit.setReal, references, values)
}

// GetInteger gives the values of integer variables.
func (i *Instance) GetInteger(references []uint32, values []int32) error {
	return transfer(i, i.unit.getInteger, references, values)
}

// SetInteger sets integer parameters.
func (i *Instance) SetInteger(references []uint32, values []int32) error {
	return transfer(i, i.unit.setInteger, references, values)
}

// GetBoolean gives the values of Boolean variables as 0 or 1.
func (i *Instance) GetBoolean(references []uint32, values []int32) error {
	return transfer(i, i.unit.getBoolean, references, values)
}

// SetInputSlopes sets the first derivatives of inputs, which hold until they are set again.
func (i *Instance) SetInputSlopes(references []uint32, slopes []float64) error {
	if len(references) == 0 {
		return nil
	}
	for len(i.ones) < len(references) {
		i.ones = append(i.ones, 1)
	}
	_ = slopes[len(references)-1]
	status, _, _ := purego.SyscallN(i.unit.setInputDerivatives, i.component, uintptr(unsafe.Pointer(&references[0])),
		uintptr(len(references)), uintptr(unsafe.Pointer(&i.ones[0])), uintptr(unsafe.Pointer(&slopes[0])))
	return i.check(int32(status))
}

// Save stores the present state. It overwrites the one that state names, if any.
func (i *Instance) Save(state *State) error {
	status, _, _ := purego.SyscallN(i.unit.getState, i.component, uintptr(unsafe.Pointer(state)))
	return i.check(int32(status))
}

// Restore returns to a saved state.
func (i *Instance) Restore(state State) error {
	status, _, _ := purego.SyscallN(i.unit.setState, i.component, uintptr(state))
	return i.check(int32(status))
}

// Forget frees a saved state and clears its name.
func (i *Instance) Forget(state *State) error {
	status, _, _ := purego.SyscallN(i.unit.freeState, i.component, uintptr(unsafe.Pointer(state)))
	return i.check(int32(status))
}
