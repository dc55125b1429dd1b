// Empty is a Go library with one function that does nothing: the least that a call from C into Go costs.
package main

import "C"

func main() {}

//export empty
func empty() {}
