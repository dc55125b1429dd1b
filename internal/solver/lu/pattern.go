package lu

import "slices"

// search is the state of the depth-first search through the columns of L.
type search struct {
	seenAt    []int32 // for each row, one more than the last step that reached it
	searchEnd []int   // for each column of L, where the search may stop
	pruned    []bool
	stack     []frame
}

type frame struct {
	step int32
	next int // place in L
}

// findPattern appends the steps that column k depends on to U, and the rows that it fills to L.
func (f *Factors[T]) findPattern(k int32) {
	a, column := f.pattern, f.plan.Order[k]
	for _, row := range f.plan.entryRow[a.Start[column]:a.Start[column+1]] {
		if f.seenAt[row] != k+1 {
			f.reach(row, k)
		}
		for len(f.stack) > 0 {
			top := &f.stack[len(f.stack)-1]
			end := f.searchEnd[top.step]
			for top.next < end && f.seenAt[f.lower.index[top.next]] == k+1 {
				top.next++
			}
			if top.next < end {
				f.reach(f.lower.index[top.next], k)
			} else {
				f.upper.index = append(f.upper.index, top.step)
				f.stack = f.stack[:len(f.stack)-1]
			}
		}
	}
	slices.Reverse(f.upper.index[f.upper.start[k]:])
}

func (f *Factors[T]) reach(row, k int32) {
	f.seenAt[row] = k + 1
	if j := f.step[row]; j == none {
		f.lower.index = append(f.lower.index, row)
	} else {
		f.stack = append(f.stack, frame{j, f.lower.start[j]})
	}
}

// prune shortens later searches. If U(j, k) and L(k, j) are both stored, the rows of column j that
// are no pivots yet are reached through column k anyway (Eisenstat and Liu 1992).
func (f *Factors[T]) prune(k int32) {
	f.searchEnd[k] = f.lower.start[k+1]
	steps, _ := f.upper.column(k)
	for _, j := range steps {
		rows, values := f.lower.column(j)
		if f.pruned[j] || !slices.Contains(rows, f.pivotRow[k]) {
			continue
		}
		kept := 0
		for p, row := range rows {
			if f.step[row] != none {
				rows[p], rows[kept] = rows[kept], row
				values[p], values[kept] = values[kept], values[p]
				kept++
			}
		}
		f.searchEnd[j], f.pruned[j] = f.lower.start[j]+kept, true
	}
}
