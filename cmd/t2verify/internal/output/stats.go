// This file says where the time went.

package output

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/problem"
	"github.com/t2verify/t2verify/solver"
)

// Phases lists the time that a problem spent in each phase, the longest first.
func Phases(o *problem.Outcome) string {
	lines := []string{fmt.Sprintf("time by phase for %s (phases overlap):", o.File)}
	for _, name := range slices.SortedFunc(maps.Keys(o.Phases), func(a, b string) int {
		return cmp.Or(cmp.Compare(o.Phases[b], o.Phases[a]), cmp.Compare(a, b))
	}) {
		lines = append(lines, fmt.Sprintf("  %8.3f s  %s", o.Phases[name].Seconds(), name))
	}
	return strings.Join(lines, "\n")
}

// Usage lists what each technique asked of the solvers.
func Usage(stats solver.Stats) string {
	lines := []string{fmt.Sprintf("solver time by technique (processes started: %d):", stats.Processes)}
	for _, account := range stats.Accounts {
		lines = append(lines, fmt.Sprintf("  %8.3f s  %s (queries: %d)", account.Seconds, account.Name, account.Queries))
	}
	return strings.Join(lines, "\n")
}
