package model

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"

	"github.com/fxamacker/cbor/v2"
)

// Tags of RFC 8746.
const (
	tagRowMajor            = 40
	tagFloat64LittleEndian = 86
)

// MarshalCBOR writes the vector as a typed array of little-endian doubles.
func (v Vector) MarshalCBOR() ([]byte, error) {
	packed := make([]byte, 0, 8*len(v))
	for _, x := range v {
		packed = binary.LittleEndian.AppendUint64(packed, math.Float64bits(x))
	}
	return encoding.Marshal(cbor.Tag{Number: tagFloat64LittleEndian, Content: packed})
}

// UnmarshalCBOR reads what [Vector.MarshalCBOR] writes.
func (v *Vector) UnmarshalCBOR(data []byte) error {
	var packed []byte
	if err := untag(data, tagFloat64LittleEndian, &packed); err != nil {
		return err
	}
	if len(packed)%8 != 0 {
		return fmt.Errorf("an array of doubles has %d bytes", len(packed))
	}
	*v = nil
	if len(packed) > 0 {
		*v = make(Vector, len(packed)/8)
	}
	for i := range *v {
		(*v)[i] = math.Float64frombits(binary.LittleEndian.Uint64(packed[8*i:]))
	}
	return nil
}

type shapedArray struct {
	_     struct{} `cbor:",toarray"`
	Shape []uint32
	Data  Vector
}

// MarshalCBOR writes the matrix as a row-major array. RFC 8746 allows no size
// of zero, so a matrix without entries is written as its two sizes alone.
func (m Matrix) MarshalCBOR() ([]byte, error) {
	shape := []uint32{uint32(m.Rows), uint32(m.Cols)}
	if len(m.Data) == 0 {
		return encoding.Marshal(shape)
	}
	return encoding.Marshal(cbor.Tag{Number: tagRowMajor, Content: shapedArray{Shape: shape, Data: m.Data}})
}

// UnmarshalCBOR reads what [Matrix.MarshalCBOR] writes.
func (m *Matrix) UnmarshalCBOR(data []byte) error {
	const majorTypeArray = 4
	var array shapedArray
	var err error
	if len(data) > 0 && data[0]>>5 == majorTypeArray {
		err = decoding.Unmarshal(data, &array.Shape)
	} else {
		err = untag(data, tagRowMajor, &array)
	}
	if err != nil {
		return err
	}
	if len(array.Shape) != 2 {
		return errors.New("a matrix does not have two sizes")
	}
	rows, cols := array.Shape[0], array.Shape[1]
	if uint64(rows)*uint64(cols) != uint64(len(array.Data)) {
		return fmt.Errorf("a matrix of %d × %d holds %d numbers", rows, cols, len(array.Data))
	}
	*m = Matrix{Rows: int(rows), Cols: int(cols), Data: array.Data}
	return nil
}

func untag(data []byte, number uint64, content any) error {
	var tag cbor.RawTag
	if err := decoding.Unmarshal(data, &tag); err != nil {
		return err
	}
	if tag.Number != number {
		return fmt.Errorf("an array has tag %d in place of %d", tag.Number, number)
	}
	return decoding.Unmarshal(tag.Content, content)
}
