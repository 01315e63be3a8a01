// This file has summaries of functions: it proposes them, assumes them after a call, and asserts one where its
// function returns. A summary speaks only of calls that return, so by induction on the depth of calls the
// sketches of summaries may rely on each other in a cycle.

package sketch

import (
	"crypto/sha256"
	"fmt"
	"slices"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/project"
)

// A Summary compares a value at a function's return with one at its call. That is either what a place holds
// at both times, or the result and a parameter or 0.
type Summary struct {
	// Name tells it from all others.
	Name     string
	Function *project.Function
	Relation Relation

	about     string // the same for summaries that compare the same values
	guard     test
	parameter int    // or -1 for the number 0
	path      []step // from the parameter to the place
	isSigned  bool
	// given has the parameters that a strict relation needs to be positive, as the size of what is written.
	given []int
}

// A step loads a value at an offset from a pointer.
type step struct {
	offset int64
	kind   *llvm.Type
	member project.Member
	name   expression
}

// A test compares a value with a number.
type test struct {
	Relation
	number int64
}

var always = test{}

// A Relation is one between numbers.
type Relation string

// The relations.
const (
	Same    Relation = "=="
	Above   Relation = ">"
	AtLeast Relation = ">="
	Below   Relation = "<"
	AtMost  Relation = "<="

	other Relation = "!="
)

func (r Relation) predicate(isSigned bool) string {
	if r == Same || r == other {
		return map[Relation]string{Same: "eq", other: "ne"}[r]
	}
	return map[bool]string{true: "s", false: "u"}[isSigned] + map[Relation]string{Above: "gt", AtLeast: "ge", Below: "lt", AtMost: "le"}[r]
}

// Implies reports whether it is plain that t is true if s is.
func (s *Summary) Implies(t *Summary) bool {
	return s.about == t.about && (s.guard == always || s.guard == t.guard) && (s.Relation == t.Relation || s.Relation+"=" == t.Relation) &&
		(len(s.given) == 0 || slices.Equal(s.given, t.given))
}

// IsOfSign reports whether s compares the result with 0.
func (s *Summary) IsOfSign() bool { return s.parameter < 0 }

func (s *Summary) isStrict() bool { return s.Relation == Above || s.Relation == Below }

func (s *Summary) restores() bool { return s.Relation == Same && s.guard == always && len(s.path) > 0 }

// variants returns s with each of the relations, both without a guard and under each of those.
func (s Summary) variants(guards []test, relations ...Relation) (all []*Summary) {
	value, reference, structure := "the result", "0", fmt.Sprint(s.parameter, s.isSigned)
	if s.parameter >= 0 {
		reference = parameterOf(s.Function, s.parameter).String()
	}
	for _, step := range s.path {
		value, reference = step.name.String(), "its value before"
		structure += fmt.Sprint(";", step.offset, step.kind.Kind, step.kind.Bits, step.member)
	}
	s.about = s.Function.Global.Name + " " + structure
	fingerprint, given := sha256.Sum256([]byte(s.about)), s.given
	for _, s.guard = range include([]test{always}, guards...) {
		for _, s.Relation = range relations {
			if s.Name = fmt.Sprintf("%s: %s %s %s", s.Function.SourceName, value, s.Relation, reference); s.guard != always {
				s.Name += fmt.Sprintf(" if the result %s %d", s.guard.Relation, s.guard.number)
			}
			if s.given = nil; s.isStrict() {
				s.given = given
			}
			for _, k := range s.given {
				s.Name += fmt.Sprintf(", given argument %d > 0", k+1)
			}
			s.Name += fmt.Sprintf(" #%x", fingerprint[:12])
			all = append(all, new(s))
		}
	}
	return all
}

const longestPath = 3

// wishes returns summaries of the callees that make a kept value arbitrary.
func (s *slice) wishes() (wishes []*Summary) {
	isOperand, seen := map[*node]bool{}, map[string]bool{}
	for _, n := range s.order {
		if n == s.claim || n.op == address || n.op == compute && (n.source.Opcode == "add" || n.source.Opcode == "sub" || n.source.Opcode == "ptrtoint") {
			for _, argument := range n.args[:min(2, len(n.args))] {
				s.eachOrigin(argument, func(m *node) { isOperand[m] = true })
			}
		}
	}
	add := func(summaries ...*Summary) {
		for _, summary := range summaries {
			if !seen[summary.Name] {
				seen[summary.Name], wishes = true, append(wishes, summary)
			}
		}
	}
	wish := func(n *node, summary Summary, relations ...Relation) {
		add(summary.variants(s.guardsOf(n), relations...)...)
	}
	for _, n := range s.insideCalls() {
		for _, c := range s.wanted {
			restorers := s.restorers(s.Of(n.source), c)
			isRestored := s.Separate && len(restorers) > 0 && !slices.Contains(s.Of(n.source).Writers(c.first.member), s.Of(n.source))
			if isRestored {
				add(restorers...)
			}
			if summary, found := s.summaryOf(n, c); found {
				summary.given = s.positive(n)
				add(slices.DeleteFunc(summary.variants(s.guardsOf(n), Same, Above, AtLeast, Below, AtMost), func(v *Summary) bool {
					return isRestored && v.restores() || v.isStrict() && !s.mayMove(c)
				})...)
			}
		}
		if s.needed[n] && fitsCallee(n, s.Of(n.source)) && (isOperand[n] || n.kind.Kind == llvm.Pointer) {
			s.wishOfResult(n, wish)
		}
	}
	return wishes
}

// mayMove reports whether it may help that a callee moves c for sure. For a claim about another place it hardly does.
func (s *slice) mayMove(c *cell) bool {
	if s.claim == nil || len(s.claim.summary.path) == 0 {
		return true
	}
	return s.claim.summary.isStrict() && s.claim.summary.path[len(s.claim.summary.path)-1].member == c.first.member
}

// positive returns the arguments of a call that are positive constants, or parameters that the claim is given to be so.
func (s *slice) positive(n *node) (arguments []int) {
	for k, argument := range n.args {
		isGiven := argument.op == load && s.claim != nil && slices.ContainsFunc(s.claim.summary.given, func(j int) bool { return argument.args[0] == s.roots[0].inputs[j] })
		if argument.kind.Kind == llvm.Integer && (isGiven || argument.op == constant && argument.number.Sign() > 0) {
			arguments = append(arguments, k)
		}
	}
	return arguments
}

func (s *slice) wishOfResult(n *node, wish func(*node, Summary, ...Relation)) {
	result := n.describe()
	summary := Summary{Function: s.Of(n.source), parameter: -1, isSigned: result.sign(n.kind) != llvm.Unsigned}
	if n.kind.Kind == llvm.Integer {
		wish(n, summary, Above)
	}
	if n.kind.Kind == llvm.Integer && summary.isSigned {
		wish(n, summary, AtLeast)
	}
	for k, argument := range n.args {
		if summary.parameter = k; !argument.kind.Equal(n.kind) || s.claim == nil && !s.advancing(argument) {
			continue
		}
		if from, to := parameterOf(summary.Function, k).element(), result.element(); n.kind.Kind == llvm.Integer {
			wish(n, summary, Above, AtLeast, Below, AtMost)
		} else if from != nil && to != nil && from.Size == to.Size && to.Kind != llvm.SourceStruct {
			wish(n, summary, Above, AtLeast, Below, AtMost)
		}
	}
}

// guardsOf returns the cases of a call's result that the caller tells apart, or hands on to a summary.
func (s *slice) guardsOf(n *node) (guards []test) {
	holders := []*node{n}
	for _, m := range n.block.nodes[n.index:] {
		if m.op == store && m.args[1] == n {
			holders = append(holders, m.args[0])
		}
	}
	if s.claim != nil && n.kind.Equal(s.subject.Function.Result) {
		guards = append(guards, s.claim.summary.guard)
	}
	soon := slices.Clone(n.block.nodes[n.index:])
	for _, b := range n.block.next {
		soon = append(soon, b.nodes...)
	}
	for _, m := range soon {
		if m.op != compute || m.source.Opcode != "icmp" || m.args[1].op != constant {
			continue
		}
		if v := m.args[0]; v != n && (v.op != load || !slices.Contains(holders, v.args[0])) {
			continue
		}
		switch number, _ := m.args[1].number.Int64(); {
		case n.kind.Kind == llvm.Pointer:
			guards = append(guards, test{other, 0})
		case m.source.Predicate[0] == 's':
			guards = append(guards, test{AtLeast, 0})
		case number < 0:
			guards = append(guards, test{AtLeast, 0}, test{other, number})
		default:
			guards = append(guards, test{other, 0}, test{Same, 0})
		}
	}
	return guards
}

// fitsCallee reports whether a call hands its callee just what that takes, and gets what it returns.
func fitsCallee(n *node, callee *project.Function) bool {
	return callee != nil && callee.Obstacle == "" && n.kind.Equal(callee.Result) && slices.EqualFunc(n.args, callee.Parameters,
		func(argument *node, parameter *llvm.Instruction) bool {
			return argument.kind.Equal(parameter.Type) && parameter.Element == nil
		})
}

// summaryOf finds the way from an argument of a call to c, if the call may write there.
func (s *slice) summaryOf(n *node, c *cell) (_ Summary, found bool) {
	if !fitsCallee(n, s.Of(n.source)) || !s.reaches(n, c) || s.moves(n, c, s.exactly) {
		return Summary{}, false
	}
	callee := s.Of(n.source)
	for k, argument := range n.args {
		if argument.kind.Kind != llvm.Pointer {
			continue
		}
		var path []step
		from := s.pointee(argument, n)
		for d := c; d != nil && len(path) < longestPath && from.size > 0; d = d.cell {
			if path = slices.Insert(path, 0, step{d.offset, d.first.kind, d.first.member, d.first.describe()}); d.base != from.base {
				continue
			}
			path[0].offset -= from.offset
			pointer := parameterOf(callee, k)
			for j := range path {
				if pointer = (expression{pointer.String(), pointer.element(), true}).part(path[j].offset, path[j].kind); pointer.text != "" {
					path[j].name = pointer
				}
			}
			return Summary{Function: callee, parameter: k, path: path, isSigned: path[len(path)-1].name.sign(c.first.kind) != llvm.Unsigned}, true
		}
	}
	return Summary{}, false
}

// rely adds the wishes that have one of the names, and reports whether any is new.
func (p *plan) rely(wishes []*Summary, names []string) (isNew bool) {
	for _, wish := range wishes {
		if slices.Contains(names, wish.Name) && !p.reliesOn(wish) {
			p.relied, isNew = append(p.relied, wish), true
		}
	}
	return isNew
}

func (p *plan) reliesOn(summary *Summary) bool {
	return slices.ContainsFunc(p.relied, func(s *Summary) bool { return s.Name == summary.Name })
}

// reference returns the value at the call that a summary compares with.
func (g *graph) reference(s *Summary, arguments []*node) *node {
	if s.parameter < 0 {
		return &node{op: constant, kind: s.Function.Result}
	}
	n := arguments[s.parameter]
	for _, step := range s.path {
		n = g.ghost(n, step)
	}
	return n
}

// ghost adds a load that the source does not have.
func (g *graph) ghost(pointer *node, step step) *node {
	at := g.add(&node{op: address, kind: pointer.kind, args: []*node{pointer}, number: number(byteType, step.offset).Int})
	return g.add(&node{op: load, kind: step.kind, args: []*node{at}, member: step.member, described: &step.name, isGhost: true})
}

// promise adds what a summary says once its function has returned.
func (g *graph) promise(s *Summary, reference, result *node, given []*node) *node {
	n := &node{op: promise, kind: &llvm.Type{}, args: []*node{result, reference}, summary: s}
	if len(s.path) > 0 {
		n.args[0] = g.add(new(*reference))
	}
	if s.guard != always {
		n.args = append(n.args, g.premise(result, s.guard))
	}
	n.args = append(n.args, given...)
	return g.add(n)
}

func (g *graph) premise(value *node, t test) *node {
	return g.add(&node{op: premise, kind: truth(true).Type, args: []*node{value}, test: t})
}

func (g *graph) given(s *Summary, arguments []*node) (premises []*node) {
	for _, k := range s.given {
		positive := test{Above, 0}
		if parameterOf(s.Function, k).sign(arguments[k].kind) == llvm.Unsigned {
			positive.Relation = other
		}
		premises = append(premises, g.premise(arguments[k], positive))
	}
	return premises
}

func (g *graph) addWithPromises(n *node) {
	summaries := slices.DeleteFunc(slices.Clone(g.relied), func(s *Summary) bool { return s.Function != g.Of(n.source) || !fitsCallee(n, s.Function) })
	var references []*node
	for _, s := range summaries {
		references = append(references, g.reference(s, n.args))
	}
	g.add(n)
	for k, s := range summaries {
		n.promises = append(n.promises, g.promise(s, references[k], n, g.given(s, n.args)))
	}
}

// runForSummary takes the return of f for the head of the subject, so that all on the way there is inside it.
func (g *graph) runForSummary(f *frame) {
	var arguments []*node
	for n, parameter := range f.Parameters {
		arguments = append(arguments, g.read(f.inputs[n], parameter.Type, nil))
	}
	reference, given := g.reference(g.subject.Summary, arguments), g.given(g.subject.Summary, arguments)
	f.exit, f.result = g.newBlock(f.around), &node{op: object, kind: f.Result, isJoin: true}
	f.exit.isHead, f.around.heads = true, []*block{f.exit}
	g.run(f)
	g.here = f.exit
	g.claim = g.promise(g.subject.Summary, reference, g.read(f.result, f.Result, nil), given)
}

// needPromises keeps those of a call that are about a cell, or with nil about its result.
func (s *slice) needPromises(n *node, c *cell) {
	for _, p := range n.promises {
		if isOfResult := p.args[0] == n; isOfResult && c == nil || !isOfResult && c != nil && s.placeOf(p.args[0]).cell == c {
			s.need(p)
		}
	}
}

// restoring returns the summaries by which a call in the region is taken to leave a place as it is.
func (s *slice) restoring() (summaries []*Summary) {
	summaries = s.restorersUsed
	for _, b := range s.blocks {
		for _, n := range b.nodes {
			if n.op == promise && n != s.claim && n.summary.restores() && s.region[b] {
				summaries = include(summaries, n.summary)
			}
		}
	}
	return summaries
}

func (w *writer) promise(n *node) {
	s := n.summary
	holds := w.compare(s.Relation.predicate(s.isSigned), w.operand(n.args[0]), w.operand(n.args[1]))
	if n == w.claim {
		w.call("assert", &llvm.Type{}, 0, holds)
		return
	}
	for _, premise := range n.args[2:] {
		holds = w.choose(w.operand(premise), holds, truth(true))
	}
	w.assume(holds)
}

// premise returns whether a premise is true. The runs in which one of the claim is false end there.
func (w *writer) premise(n *node) llvm.Value {
	v := w.operand(n.args[0])
	if v = w.compare(n.test.predicate(true), v, number(v.Type, n.test.number)); w.claim != nil && slices.Contains(w.claim.args, n) {
		w.assume(v)
	}
	return v
}
