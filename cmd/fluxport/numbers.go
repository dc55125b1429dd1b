package main

import (
	"fmt"
	"math"
	"math/cmplx"
	"strconv"
	"strings"
)

const maxFrequencies = 100_000

// parseFrequency reads a frequency in Hz: 50, 1e3, 20k or 1.5MHz.
func parseFrequency(text string) (float64, error) {
	number, scale := strings.TrimSpace(text), 1.0
	if strings.HasSuffix(strings.ToLower(number), "hz") {
		number = number[:len(number)-2]
	}
	// A lone m is left out: SPICE reads it as milli, and others as mega.
	for _, prefix := range []struct {
		letters string
		scale   float64
	}{{"k", 1e3}, {"K", 1e3}, {"meg", 1e6}, {"Meg", 1e6}, {"MEG", 1e6}, {"M", 1e6}, {"G", 1e9}} {
		if rest, found := strings.CutSuffix(number, prefix.letters); found {
			number, scale = rest, prefix.scale
			break
		}
	}
	hz, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	if hz *= scale; err != nil || !(hz >= 0 && hz <= 1e18) {
		return 0, fmt.Errorf("%q is not a frequency, such as 50, 1e3 or 20k", text)
	}
	return hz, nil
}

// parseBand reads LOW:HIGH.
func parseBand(text string) (band [2]float64, err error) {
	ends := strings.Split(text, ":")
	if len(ends) != 2 {
		return band, fmt.Errorf("%q is not LOW:HIGH, such as 50:20k", text)
	}
	for k, end := range ends {
		if band[k], err = parseFrequency(end); err != nil {
			return band, err
		}
	}
	if band[0] > band[1] || band[1] == 0 {
		return band, fmt.Errorf("in %q the highest frequency must come second, and be above 0", text)
	}
	return band, nil
}

// parseFrequencies reads a list of frequencies and of logarithmic ranges LOW:HIGH:COUNT.
func parseFrequencies(items []string) ([]float64, error) {
	var list []float64
	for _, item := range items {
		if !strings.Contains(item, ":") {
			hz, err := parseFrequency(item)
			if err != nil {
				return nil, err
			}
			list = append(list, hz)
			continue
		}
		last := strings.LastIndex(item, ":")
		band, bandErr := parseBand(item[:last])
		count, countErr := strconv.Atoi(item[last+1:])
		if bandErr != nil || countErr != nil || band[0] == 0 || count < 2 {
			return nil, fmt.Errorf("%q is not LOW:HIGH:COUNT with LOW above 0, such as 1:1e5:51", item)
		}
		if count > maxFrequencies-len(list) {
			return nil, fmt.Errorf("%q makes more than %d frequencies", item, maxFrequencies)
		}
		for k := range count - 1 {
			list = append(list, band[0]*math.Pow(band[1]/band[0], float64(k)/float64(count-1)))
		}
		list = append(list, band[1])
	}
	return list, nil
}

// parseComplex reads a number such as 1.5, 3-4j or 3 - 4i.
func parseComplex(text string) (value complex128, isNumber bool) {
	value, err := strconv.ParseComplex(strings.NewReplacer("j", "i", " ", "").Replace(text), 128)
	return value, err == nil && cmplx.Abs(value) < 1e30
}
