package runtime_test

import (
	"fmt"
	"log"

	"fluxport/model"
	"fluxport/runtime"
)

// An inductor of 10 mH charges from 10 V through 2 Ω, in steps as long as its time constant.
func Example() {
	scalar := func(v float64) model.Matrix { return model.Matrix{Rows: 1, Cols: 1, Data: []float64{v}} }
	s, err := runtime.New(&model.Model{
		Name: "inductor", Kind: model.KindDescriptor, Ports: []string{"coil"},
		Linear: &model.Linear{A: scalar(0), B: scalar(1 / 10e-3), C: scalar(1), D: scalar(0)},
	})
	if err == nil {
		err = s.SetSeriesResistance(0, 2)
	}
	if err != nil {
		log.Fatal(err)
	}
	s.SetInput(0, 10)
	for range 3 {
		if err := s.Step(5e-3); err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%.3f s: %.6f A\n", s.Time(), s.Output(0))
	}
	// Output:
	// 0.005 s: 3.160603 A
	// 0.010 s: 4.323324 A
	// 0.015 s: 4.751065 A
}
