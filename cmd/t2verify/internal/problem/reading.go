// This file spells a reading as the flags that ask for it.

package problem

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/frontend"
)

// FaultFlag returns the flag that asks whether a fault can happen. It is empty for a failed assertion.
func FaultFlag(fault string) string {
	switch frontend.Fault(fault) {
	case "":
		return ""
	case frontend.InvalidAccess:
		return "--valid-memory"
	case frontend.SignedOverflow:
		return "--no-overflow"
	case frontend.ErrorCall:
		return "--property unreach-call.prp"
	}
	return fmt.Sprintf("a flag for the fault %q", fault)
}

// ReadingFlags returns the flags that ask for a reading, and leaves out those that ask for a default.
// Readings with the same flags are the same.
func ReadingFlags(r proof.Reading) string {
	var flags []string
	add := func(flag, value, standard string) {
		if value != "" && value != standard {
			flags = append(flags, fmt.Sprintf("%s %q", flag, value))
		}
	}
	add("--input-format", r.Format, "")
	add("--ints", r.Ints, "math")
	add("--allocations", r.Allocations, "succeed")
	if flag := FaultFlag(r.Fault); flag != "" {
		flags = append(flags, flag)
	}
	add("--entry", r.Entry, "main")
	for _, folder := range r.Includes {
		add("-I", filepath.Clean(folder), "")
	}
	for _, macro := range r.Defines {
		add("-D", macro, "")
	}
	return strings.Join(flags, " ")
}
