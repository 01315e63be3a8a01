package temporal_test

// This file is an explicit-state model checker for CTL* with fairness. It shares nothing with the
// engine: programs and formulas are its own, a path formula becomes the tableau of Clarke, Grumberg and
// Hamaguchi, and fair paths are found by a fixed point, not by components.

import "slices"

type state struct {
	location int
	values   [3]int
}

// A formula has one of the operators ! && || A E X F G U W, or else is an atom.
type formula struct {
	operator    string
	left, right *formula
	atom        test
}

// A test is a condition on a state, with its text.
type test struct {
	text  string
	holds func(state) bool
}

type streettPair struct{ request, response test }

// A structure is the reachable part of a program.
type structure struct {
	states     []state
	successors [][]int
	initial    []int
	fairness   []streettPair
	// ends, if there are any, are the only locations where a run may stop.
	ends []int
}

// paths returns the successors along which paths go on. Without fairness a stuck state repeats, if runs may stop there.
func (k *structure) paths(s int) []int {
	if len(k.successors[s]) == 0 && len(k.fairness) == 0 && (len(k.ends) == 0 || slices.Contains(k.ends, k.states[s].location)) {
		return []int{s}
	}
	return k.successors[s]
}

func (k *structure) where(test func(s int) bool) []bool {
	set := make([]bool, len(k.states))
	for s := range set {
		set[s] = test(s)
	}
	return set
}

func not(f *formula) *formula { return &formula{operator: "!", left: f} }

// satisfying returns the states in which a state formula is true.
func (k *structure) satisfying(f *formula) []bool {
	switch f.operator {
	case "":
		return k.where(func(s int) bool { return f.atom.holds(k.states[s]) })
	case "!":
		inner := k.satisfying(f.left)
		return k.where(func(s int) bool { return !inner[s] })
	case "&&", "||":
		left, right := k.satisfying(f.left), k.satisfying(f.right)
		return k.where(func(s int) bool { return left[s] && right[s] || f.operator == "||" && (left[s] || right[s]) })
	case "A":
		return k.satisfying(not(&formula{operator: "E", left: not(f.left)}))
	}
	return k.somePath(f.left)
}

// A truth says whether a path formula holds in a state, given a guess at which of the tableau's
// formulas hold in the next one.
type truth func(s int, guess uint) bool

type tableau struct {
	*structure
	guessed []truth // bit i of a guess is about the i'th
	settled []truth // each must hold infinitely often, so that no until is put off for ever
}

func (t *tableau) compile(f *formula) truth {
	always := func(int, uint) bool { return true }
	negate := func(a truth) truth { return func(s int, g uint) bool { return !a(s, g) } }
	switch f.operator {
	case "!":
		return negate(t.compile(f.left))
	case "&&":
		a, b := t.compile(f.left), t.compile(f.right)
		return func(s int, g uint) bool { return a(s, g) && b(s, g) }
	case "||":
		a, b := t.compile(f.left), t.compile(f.right)
		return func(s int, g uint) bool { return a(s, g) || b(s, g) }
	case "X":
		a := t.compile(f.left)
		bit := len(t.guessed)
		t.guessed = append(t.guessed, a)
		return func(_ int, g uint) bool { return g>>bit&1 == 1 }
	case "F":
		return t.until(always, t.compile(f.left))
	case "G":
		return negate(t.until(always, negate(t.compile(f.left))))
	case "U":
		return t.until(t.compile(f.left), t.compile(f.right))
	case "W":
		a, b := t.compile(f.left), t.compile(f.right)
		strong, broken := t.until(a, b), t.until(always, negate(a))
		return func(s int, g uint) bool { return strong(s, g) || !broken(s, g) }
	}
	set := t.satisfying(f)
	return func(s int, _ uint) bool { return set[s] }
}

func (t *tableau) until(a, b truth) truth {
	bit := len(t.guessed)
	whole := func(s int, g uint) bool { return b(s, g) || a(s, g) && g>>bit&1 == 1 }
	t.guessed = append(t.guessed, whole)
	t.settled = append(t.settled, func(s int, g uint) bool { return b(s, g) || !whole(s, g) })
	return whole
}

// somePath returns the states from which some fair path satisfies the formula.
func (k *structure) somePath(f *formula) []bool {
	t := &tableau{structure: k}
	wanted := t.compile(f)
	guesses := 1 << len(t.guessed)
	nodes := func(test truth) []bool {
		set := make([]bool, len(k.states)*guesses)
		for n := range set {
			set[n] = test(n/guesses, uint(n%guesses))
		}
		return set
	}
	predecessors := make([][]int, len(k.states)*guesses)
	for s := range k.states {
		for _, next := range k.paths(s) {
			for g := range guesses {
				right := 0
				for bit, holds := range t.guessed {
					if holds(next, uint(g)) {
						right |= 1 << bit
					}
				}
				predecessors[next*guesses+g] = append(predecessors[next*guesses+g], s*guesses+right)
			}
		}
	}
	every := nodes(func(int, uint) bool { return true })
	pairs := [][2][]bool{{every, every}}
	for _, settled := range t.settled {
		pairs = append(pairs, [2][]bool{every, nodes(settled)})
	}
	for _, pair := range k.fairness {
		pairs = append(pairs, [2][]bool{nodes(func(s int, _ uint) bool { return pair.request.holds(k.states[s]) }),
			nodes(func(s int, _ uint) bool { return pair.response.holds(k.states[s]) })})
	}
	fair, starts := leadingTo(predecessors, fairCore(predecessors, pairs), every), nodes(wanted)
	return k.where(func(s int) bool {
		for n := s * guesses; n < (s+1)*guesses; n++ {
			if fair[n] && starts[n] {
				return true
			}
		}
		return false
	})
}

// fairCore returns the largest set within which every request can go on to its response.
func fairCore(predecessors [][]int, pairs [][2][]bool) []bool {
	core := slices.Repeat([]bool{true}, len(predecessors))
	for changed := true; changed; {
		changed = false
		for _, pair := range pairs {
			answered := leadingTo(predecessors, pair[1], core)
			for n := range core {
				if core[n] && pair[0][n] && !answered[n] {
					core[n], changed = false, true
				}
			}
		}
	}
	return core
}

// leadingTo returns the nodes from which one or more steps within a set lead to a goal.
func leadingTo(predecessors [][]int, goals, within []bool) []bool {
	found := make([]bool, len(goals))
	var stack []int
	for n := range goals {
		if goals[n] && within[n] {
			stack = append(stack, n)
		}
	}
	for len(stack) > 0 {
		n := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		for _, before := range predecessors[n] {
			if within[before] && !found[before] {
				found[before], stack = true, append(stack, before)
			}
		}
	}
	return found
}
