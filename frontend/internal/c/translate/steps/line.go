// This file decides whether a location stands for its line of the source, since only then may it have the line's name.

package steps

import "slices"

// A Line is a line of the source in one inlined call.
type Line struct {
	Function     string
	Number, Copy int
}

// Pass notes that e runs some of a line.
func (e *Edge) Pass(line Line) {
	if n := len(e.lines); n == 0 || e.lines[n-1] != line {
		e.lines = append(e.lines, line)
	}
}

type lineIndex struct {
	order    map[*Node]int // reverse postorder
	earlier  map[*Node][]*Node
	passages map[Line][]arrival // whichever the copy
	isCopied map[Line]bool
}

func newLineIndex(nodes []*Node) *lineIndex {
	x := &lineIndex{order: map[*Node]int{}, earlier: map[*Node][]*Node{}, passages: map[Line][]arrival{}, isCopied: map[Line]bool{}}
	copies := map[Line]int{}
	for i, n := range nodes {
		x.order[n] = i
		for _, e := range n.edges {
			x.earlier[e.To] = append(x.earlier[e.To], n)
			for _, line := range e.lines {
				key := Line{Function: line.Function, Number: line.Number}
				x.isCopied[key] = x.isCopied[key] || len(x.passages[key]) > 0 && copies[key] != line.Copy
				x.passages[key], copies[key] = append(x.passages[key], arrival{n, e}), line.Copy
			}
		}
	}
	return x
}

// standsForLine reports whether the line of n has one copy, and every run that passes the line visits n.
func (x *lineIndex) standsForLine(n *Node) bool {
	key, before := Line{Function: n.Function, Number: n.Position.Line}, map[*Node]bool{n: true}
	return len(x.passages[key]) > 0 && !x.isCopied[key] &&
		!slices.ContainsFunc(x.passages[key], func(a arrival) bool {
			return !x.leadsTo(a.edge.To, n, map[*Node]bool{n: true}) && !x.comesAfter(a.from, n, before)
		})
}

// leadsTo reports whether every path from m comes to n, without a loop on the way.
func (x *lineIndex) leadsTo(m, n *Node, seen map[*Node]bool) bool {
	if seen[m] {
		return true
	}
	seen[m] = true
	return x.order[m] < x.order[n] && len(m.edges) > 0 &&
		!slices.ContainsFunc(m.edges, func(e *Edge) bool { return x.order[e.To] <= x.order[m] || !x.leadsTo(e.To, n, seen) })
}

// comesAfter reports whether every path to m goes through n.
func (x *lineIndex) comesAfter(m, n *Node, seen map[*Node]bool) bool {
	if seen[m] {
		return true
	}
	seen[m] = true
	return x.order[m] > x.order[n] && !slices.ContainsFunc(x.earlier[m], func(k *Node) bool { return !x.comesAfter(k, n, seen) })
}
