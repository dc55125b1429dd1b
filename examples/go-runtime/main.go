// Command go-runtime steps a model file directly from Go, without FMI or cgo
//
// It puts a 50 Hz sine on the first port and 100 Ω on every other one, and
// prints two periods of the currents as CSV. Outside Fluxport's checkout, it needs a module:
//
//	go mod init example && go mod edit -replace fluxport=CHECKOUT && go mod tidy
//	go run . transformer.cbor
package main

import (
	"fmt"
	"log"
	"math"
	"os"

	"fluxport/model"
	"fluxport/runtime"
)

const (
	peak, hertz = 325, 50
	load        = 100 // Ω
	step, steps = 5e-5, 800
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 2 {
		log.Fatal("usage: go-runtime MODEL.cbor")
	}
	if err := simulate(os.Args[1]); err != nil {
		log.Fatal(err)
	}
}

func simulate(path string) error {
	m, err := model.ReadFile(path)
	if err != nil {
		return err
	}
	s, err := runtime.New(m)
	if err != nil {
		return err
	}
	// A load is a series resistance on a port whose input stays at 0 V.
	for port := 1; port < len(m.Ports); port++ {
		if err := s.SetSeriesResistance(port, load); err != nil {
			return err
		}
	}
	voltages := make([]float64, m.Inputs())
	for range steps {
		voltages[0] = peak * math.Sin(2*math.Pi*hertz*(s.Time()+step))
		if err := s.StepTo(step, voltages); err != nil {
			return err
		}
		fmt.Printf("%.6g", s.Time())
		for k := range m.Outputs() {
			fmt.Printf(",%.9g", s.Output(k))
		}
		fmt.Println()
	}
	return nil
}
