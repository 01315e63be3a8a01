// This file keeps names distinct, and finds the name that a user may have meant.

package source

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

// Names hands out distinct names. The zero value has none taken.
type Names struct {
	suffix map[string]int // for each name taken, the last suffix tried on it
}

// Take returns name if it is free, and otherwise the first free one of name_2, name_3, ….
func (n *Names) Take(name string) string {
	if n.suffix == nil {
		n.suffix = map[string]int{}
	}
	candidate := name
	for n.Taken(candidate) {
		n.suffix[name]++
		candidate = name + "_" + strconv.Itoa(n.suffix[name])
	}
	n.suffix[candidate] = 1
	return candidate
}

// Taken reports whether Take has returned name.
func (n *Names) Taken(name string) bool { return n.suffix[name] > 0 }

// Suggest returns a clause, to be appended to a message, that lists the known names nearest to name.
func Suggest(name string, known []string) string {
	const most = 3
	type candidate struct {
		name     string
		distance int
	}
	candidates := make([]candidate, len(known))
	for i, other := range known {
		candidates[i] = candidate{other, distance(name, other)}
	}
	slices.SortStableFunc(candidates, func(a, b candidate) int { return cmp.Compare(a.distance, b.distance) })
	var nearest []string
	for _, c := range candidates[:min(most, len(candidates))] {
		if c.distance <= candidates[0].distance+1 {
			nearest = append(nearest, Quote(c.name))
		}
	}
	switch len(nearest) {
	case 0:
		return ""
	case 1:
		return "; did you mean " + nearest[0] + "?"
	}
	last := len(nearest) - 1
	return "; did you mean " + strings.Join(nearest[:last], ", ") + " or " + nearest[last] + "?"
}

// distance is Levenshtein's, without regard to letter case. A name is near its qualified forms, as
// x is near f::x.
func distance(name, other string) int {
	const longest = 64
	a, b := strings.ToLower(name[:min(len(name), longest)]), strings.ToLower(other[:min(len(other), longest)])
	if strings.HasSuffix(b, "::"+a) || strings.HasSuffix(b, "."+a) {
		return 0
	}
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0]++
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
