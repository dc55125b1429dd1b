package fmu

import (
	"strings"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/ebitengine/purego"
)

// callbacks is an fmi2CallbackFunctions without stepFinished.
type callbacks struct {
	logger, allocateMemory, freeMemory, _, environment uintptr
}

// listeners maps each instance's component environment, a serial number, to the instance.
var (
	listeners    sync.Map
	lastListener atomic.Uintptr
)

// A process can make only a limited number of callbacks, so all instances share these.
var sharedCallbacks = sync.OnceValue(func() callbacks {
	return callbacks{logger: purego.NewCallback(receive), allocateMemory: purego.NewCallback(allocate), freeMemory: purego.NewCallback(release)}
})

var formatEscapes = strings.NewReplacer("%%", "%", "##", "#")

// receive is the logger. It cannot expand a format's arguments, and Fluxport's FMUs pass none.
func receive(environment, _, _, _ uintptr, format *byte) uintptr {
	if listener, found := listeners.Load(environment); found && format != nil {
		length := 0
		for *(*byte)(unsafe.Add(unsafe.Pointer(format), length)) != 0 {
			length++
		}
		listener.(*Instance).message = formatEscapes.Replace(string(unsafe.Slice(format, length)))
	}
	return 0
}

// allocations keeps the memory that FMUs have asked for alive. Go does not move it.
var allocations sync.Map

func allocate(count, size uintptr) uintptr {
	const limit = 1 << 32
	if size != 0 && count > limit/size {
		return 0
	}
	memory := make([]complex128, count*size/16+1)
	address := uintptr(unsafe.Pointer(&memory[0]))
	allocations.Store(address, memory)
	return address
}

func release(address uintptr) uintptr {
	allocations.Delete(address)
	return 0
}
