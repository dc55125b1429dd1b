package main

import (
	"slices"
	"strings"
	"testing"
)

func TestGridKeepsListsAndTextsWhole(t *testing.T) {
	g, err := parseGrid([]string{"reduce.band=[1, 50],[1,1e3]", ` bh = "a,b.csv", 'c.csv' ,d`})
	if err != nil {
		t.Fatal(err)
	}
	if got, want := g.settings(4), []string{"reduce.band=[1,1e3]", `bh="a,b.csv"`}; g.cases != 6 || !slices.Equal(got, want) {
		t.Errorf("%d cases, of which the fourth is %q", g.cases, got)
	}
}

func TestGridRefusals(t *testing.T) {
	many := strings.Repeat("1,", 200) + "1"
	for _, lists := range [][]string{nil, {"turns"}, {"=1"}, {"a=1,,2"}, {"a=1", "a=2"}, {"a=" + many, "b=" + many}} {
		if _, err := parseGrid(lists); err == nil {
			t.Errorf("%.40q is accepted", lists)
		}
	}
}

func FuzzGrid(f *testing.F) {
	f.Add("a=1,2", `b=[1,2],"x,"`)
	f.Add("a=]", "b='")
	f.Fuzz(func(t *testing.T, first, second string) {
		if g, err := parseGrid([]string{first, second}); err == nil && len(g.settings(g.cases)) != 2 {
			t.Errorf("the last case is %q", g.settings(g.cases))
		}
	})
}
