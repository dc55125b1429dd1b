package modelDescription

import (
	"cmp"
	"encoding/xml"
	"errors"
	"fmt"
	"strconv"
)

// MaxBytes is the size of the largest modelDescription.xml that [Parse] takes.
const MaxBytes = 128 << 20

// Description is what a co-simulation master needs of a modelDescription.xml.
type Description struct {
	Name, GUID, Identifier string
	// Variables lack Quantity, Index and Column, which the XML does not hold.
	Variables []Variable
}

// Parse reads the description of an FMI 2.0 co-simulation FMU.
func Parse(data []byte) (*Description, error) {
	if len(data) > MaxBytes {
		return nil, fmt.Errorf("it is larger than the limit of %d MiB", MaxBytes>>20)
	}
	var d document
	if err := xml.Unmarshal(data, &d); err != nil {
		return nil, err
	}
	if d.Version != "2.0" {
		return nil, fmt.Errorf("it is of FMI version %q, and only 2.0 is supported", d.Version)
	}
	if d.CoSimulation == nil {
		return nil, errors.New("it does not offer co-simulation")
	}
	if !cIdentifier.MatchString(d.CoSimulation.Identifier) {
		return nil, fmt.Errorf("its model identifier %q is not a C identifier", d.CoSimulation.Identifier)
	}
	description := &Description{Name: d.Name, GUID: d.GUID, Identifier: d.CoSimulation.Identifier}
	for _, s := range d.Variables {
		v := Variable{Name: s.Name, Description: s.Description, Reference: s.Reference, Causality: cmp.Or(s.Causality, IsLocal), Type: Integer}
		for t, details := range [...]*value{Real: s.Real, Integer: s.Integer, Boolean: s.Boolean, String: s.String} {
			if details != nil {
				v.Type, v.Unit = Type(t), details.Unit
				v.Start, _ = strconv.ParseFloat(details.Start, 64) // zero where there is no number
			}
		}
		description.Variables = append(description.Variables, v)
	}
	return description, nil
}

// Find returns the variable of that name.
func (d *Description) Find(name string) (Variable, bool) {
	for _, v := range d.Variables {
		if v.Name == name {
			return v, true
		}
	}
	return Variable{}, false
}
