// Package graph holds the graph algorithms that gauge a vector potential and
// find the loops of a winding. All take time linear in their input.
package graph

// Lists holds one list of numbers for each key.
type Lists struct{ start, items []int32 }

// Group sorts items by key. It calls pairs twice, and that must emit the same pairs each time.
func Group(keys int, pairs func(emit func(key, item int32))) Lists {
	start := make([]int32, keys+2)
	pairs(func(key, _ int32) { start[key+2]++ })
	for k := 2; k < len(start); k++ {
		start[k] += start[k-1]
	}
	items := make([]int32, start[keys+1])
	pairs(func(key, item int32) {
		items[start[key+1]] = item
		start[key+1]++
	})
	return Lists{start[:keys+1], items}
}

// Of returns the items of one key, in the order in which they were emitted.
func (l Lists) Of(key int32) []int32 { return l.items[l.start[key]:l.start[key+1]] }

// Sets is a partition of the numbers from 0; each set is known by its smallest member.
type Sets []int32

// NewSets returns n sets of one member each.
func NewSets(n int) Sets {
	sets := make(Sets, n)
	for i := range sets {
		sets[i] = int32(i)
	}
	return sets
}

// Find returns the set that holds i.
func (s Sets) Find(i int32) int32 {
	for s[i] != i {
		s[i] = s[s[i]]
		i = s[i]
	}
	return i
}

// Join merges the sets that hold i and j.
func (s Sets) Join(i, j int32) {
	i, j = s.Find(i), s.Find(j)
	s[max(i, j)] = min(i, j)
}

// SpanningForest marks the edges of a tree through each piece of a graph in which the
// nodes of each set count as one. The trees grow breadth first, the first from root, which
// keeps their paths short and a potential gauged on them well conditioned.
func SpanningForest(edges [][2]int32, merged Sets, root int32) []bool {
	incident := Group(len(merged), func(emit func(key, item int32)) {
		for e, ends := range edges {
			if a, b := merged.Find(ends[0]), merged.Find(ends[1]); a != b {
				emit(a, int32(e))
				emit(b, int32(e))
			}
		}
	})
	tree, reached := make([]bool, len(edges)), make([]bool, len(merged))
	var queue []int32
	grow := func(from int32) {
		reached[from], queue = true, append(queue[:0], from)
		for head := 0; head < len(queue); head++ {
			for _, e := range incident.Of(queue[head]) {
				for _, end := range edges[e] {
					if node := merged.Find(end); !reached[node] {
						reached[node], tree[e] = true, true
						queue = append(queue, node)
					}
				}
			}
		}
	}
	grow(merged.Find(root))
	for node := range reached {
		if !reached[node] {
			grow(int32(node))
		}
	}
	return tree
}
