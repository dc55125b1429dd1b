package graph

import (
	"slices"
	"testing"
)

func TestSpanningForestCountsMergedNodesAsOne(t *testing.T) {
	// A square whose opposite corners 0 and 2 are merged, and a separate edge.
	merged := NewSets(6)
	merged.Join(2, 0)
	got := SpanningForest([][2]int32{{0, 1}, {1, 2}, {2, 3}, {0, 3}, {0, 2}, {4, 5}}, merged, 2)
	if want := []bool{true, false, true, false, false, true}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestCocyclesTellLoopsFromStalls(t *testing.T) {
	// No face has a single unknown edge. a + b = 0 and a − b = 0 leave nothing, but c + d + a = 0 leaves one loop.
	faces := []Face{
		{[4]int32{0, 1, 4}, [4]int8{1, 1, 1}}, {[4]int32{0, 1, 4}, [4]int8{1, -1, 1}}, {[4]int32{2, 3, 0}, [4]int8{1, 1, 1}},
	}
	basis := Cocycles(faces, []bool{false, false, false, false, true})
	if len(basis) != 1 || basis[0].Edge != 2 || !slices.Equal(basis[0].Values, []float64{0, 0, 1, -1, 0}) {
		t.Errorf("got %v", basis)
	}
}
