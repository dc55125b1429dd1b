package main

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

const mostCases = 10_000

// grid is every combination of some keys' values. Cases are numbered from 1, and the last key changes fastest.
type grid struct {
	keys    []string
	choices [][]string
	cases   int
}

func parseGrid(lists []string) (grid, error) {
	g := grid{cases: 1}
	if len(lists) == 0 {
		return g, errors.New("give at least one KEY=A,B,..., such as winding.coil.turns=100,200")
	}
	for _, list := range lists {
		key, text, _ := strings.Cut(list, "=")
		key, values := strings.TrimSpace(key), splitValues(text)
		switch {
		case key == "" || slices.Contains(values, ""):
			return g, fmt.Errorf("%q is not KEY=A,B,..., such as winding.coil.turns=100,200", list)
		case slices.Contains(g.keys, key):
			return g, fmt.Errorf("%s is given twice", key)
		case g.cases*len(values) > mostCases:
			return g, fmt.Errorf("there are more combinations than the limit of %d", mostCases)
		}
		g.keys, g.choices, g.cases = append(g.keys, key), append(g.choices, values), g.cases*len(values)
	}
	return g, nil
}

// splitValues parts TOML values at the commas that stand outside brackets and quotes.
func splitValues(text string) []string {
	var values []string
	var quote rune
	depth, start := 0, 0
	for at, letter := range text {
		switch {
		case quote != 0:
			if letter == quote {
				quote = 0
			}
		case letter == '"' || letter == '\'':
			quote = letter
		case strings.ContainsRune("[{(", letter):
			depth++
		case strings.ContainsRune("]})", letter):
			depth--
		case letter == ',' && depth == 0:
			values, start = append(values, strings.TrimSpace(text[start:at])), at+1
		}
	}
	return append(values, strings.TrimSpace(text[start:]))
}

func (g grid) values(number int) []string {
	values, rest := make([]string, len(g.keys)), number-1
	for k, choices := range slices.Backward(g.choices) {
		values[k], rest = choices[rest%len(choices)], rest/len(choices)
	}
	return values
}

// settings returns a case's KEY=VALUE pairs.
func (g grid) settings(number int) []string {
	settings := g.values(number)
	for k, key := range g.keys {
		settings[k] = key + "=" + settings[k]
	}
	return settings
}
