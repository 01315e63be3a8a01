// This file offers conditions, and writes those that are granted into the sketch.

package sketch

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/llvm"
	"github.com/t2verify/t2verify/frontend/internal/c/project"
	"github.com/t2verify/t2verify/logic"
)

// A Kind is one of condition.
type Kind string

// The kinds.
const (
	Acyclic      Kind = "acyclic"
	Environment  Kind = "environment"
	NoOverflow   Kind = "no-overflow"
	Separate     Kind = "separate"
	Precondition Kind = "precondition"
)

// A Condition is something that the subject may need in order to end.
type Condition struct {
	Kind Kind
	Text string
	// IsGuess marks one that may contradict another, so that at most one such may be granted.
	IsGuess bool
	// IsRetry marks a guess that one code other than 0, such as EAGAIN, does not keep coming.
	IsRetry bool
	// IsBold marks one that a hang can break although it has no undefined behaviour, and its data is finite,
	// acyclic and separate.
	IsBold bool
	// IsRelinked marks a chain whose links the subject may change.
	IsRelinked bool
}

type offer struct {
	Condition
	nodes     []*node // that it is about
	isGranted bool

	// A value that stands in the relation to the number uses up fuel, or breaks a precondition.
	relation string
	number   int64
	refills  bool // any other value does
	isNever  bool // there is no fuel for it
}

func (o *offer) hasFuel() bool { return o.relation != "" && o.Kind != Precondition }

func (s *slice) sketch(wishes []*Summary) (*Sketch, error) {
	inside := slices.DeleteFunc(slices.Clone(s.order), func(n *node) bool { return !s.inside[n.block] })
	cycles := project.Cycles(inside, func(n *node) []*node { return s.sources[n] })
	sketch := &Sketch{slice: s, Size: len(s.order), Wishes: wishes}
	for _, n := range s.order {
		if n.op == promise && n != s.claim {
			sketch.Summaries = include(sketch.Summaries, n.summary)
		}
	}
	if len(sketch.Summaries) > 0 || s.claim != nil { // a cycle may then lead through a call
		s.offerArithmetic(slices.DeleteFunc(slices.Clone(inside), func(n *node) bool {
			return !slices.ContainsFunc(inside, func(m *node) bool { return m.op == store && m.args[1] == n })
		}))
	}
	sketch.Summaries = include(sketch.Summaries, s.restoring()...)
	s.offerSteps(inside)
	if s.claim == nil {
		for _, cycle := range cycles {
			s.offerChain(cycle)
		}
		s.offerArithmetic(slices.Concat(cycles...))
		// The value that an earlier loop leaves may matter too.
		before := slices.DeleteFunc(slices.Clone(s.order), func(n *node) bool {
			return s.inside[n.block] || n.frame == nil || n.frame.Function != s.subject.Function
		})
		s.offerArithmetic(slices.DeleteFunc(slices.Concat(project.Cycles(before, func(n *node) []*node { return s.sources[n] })...), func(n *node) bool {
			return n.op != compute || !n.source.Flags.Has(llvm.NoSignedWrap)
		}))
		// A step that is a power of two is not 0.
		s.offerArithmetic(slices.DeleteFunc(slices.Clone(s.order), func(n *node) bool {
			return n.op != compute || n.source.Opcode != "shl" || n.args[0].op != constant
		}))
		s.offerStreams(inside)
		s.offerFetches(inside)
		s.offerEnvironment(inside)
		s.offerRetries(inside)
		s.offerPreconditions()
	} else if s.claim.summary.guard.Relation == AtLeast {
		s.offerCodes(inside)
	}
	sketch.MayProgress = len(cycles)+len(sketch.Summaries)+len(s.Granted) > 0 || s.claim != nil
	granted, guesses := 0, 0
	for _, o := range s.offers {
		if sketch.Offers, o.isGranted = append(sketch.Offers, o.Condition), slices.Contains(s.Granted, o.Text); o.isGranted {
			if granted++; o.IsGuess {
				guesses++
			}
		}
	}
	if granted != len(s.Granted) || guesses > 1 {
		return nil, fmt.Errorf("the code does not offer the conditions %q together", s.Granted)
	}
	return sketch, nil
}

// Conditions returns those under which all of the sketches stand for the code.
func Conditions(sketches []*Sketch) (conditions []Condition) {
	var places, keepers []string
	isBold := false // the function may have given a local another name on purpose
	for _, s := range sketches {
		for _, o := range s.offers {
			if o.isGranted {
				conditions = include(conditions, o.Condition)
			}
		}
		for _, c := range s.wanted {
			for ; c != nil && s.Separate; c = c.cell {
				if !c.isOwn() || c.node.global != nil {
					places, keepers = include(places, c.first.describe().String()), include(keepers, s.keepers(c)...)
					isBold = isBold || c.isObject() && c.node.global == nil
				}
			}
		}
	}
	if len(places) == 0 {
		return conditions
	}
	text := "nothing that is written under another name overlaps " + list(places, "or")
	if len(keepers) > 0 {
		text += ", and that is left as it is by " + list(keepers, "and")
	}
	return slices.Insert(conditions, 0, Condition{Kind: Separate, Text: text, IsBold: isBold})
}

// keepers names the code that View.Separate takes not to change c, although it may write that by the same name: the gates
// of a tangle, and code outside the project, which may call any function of it.
func (s *slice) keepers(c *cell) (keepers []string) {
	m := c.first.member
	for _, b := range s.blocks {
		for _, n := range b.nodes {
			if n.op != call || n.source.Opcode != "call" || !s.region[b] {
				continue
			}
			isOutside := n.effect.Outside
			for _, f := range s.Targets(n.source) {
				if t := cmp.Or(f.Effect.Hiding(m), f.Effect.Hiding(project.Whole(m.Struct))); t != nil {
					keepers = include(keepers, namesOf(t.Gates)...)
				}
				isOutside = isOutside || f.Effect.Outside
			}
			if isOutside && (!c.isObject() || c.node.global != nil) {
				keepers = include(keepers, "code outside the project")
			}
		}
	}
	return keepers
}

// Nesting returns the condition under which no recursion goes through the pointers of a tangle for ever.
func Nesting(t *project.Tangle) Condition {
	return Condition{Kind: Environment, Text: "the code that is run through pointers in " + list(namesOf(t.Gates), "or") + " does not nest without end"}
}

func namesOf(functions []*project.Function) (names []string) {
	for _, f := range functions {
		names = include(names, f.SourceName)
	}
	return names
}

func include[T comparable](list []T, items ...T) []T {
	for _, item := range items {
		if !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}

func list(names []string, conjunction string) string {
	if len(names) < 2 {
		return strings.Join(names, "")
	}
	return strings.Join(names[:len(names)-1], ", ") + " " + conjunction + " " + names[len(names)-1]
}

// offer adds o, or its nodes to an offer with the same text.
func (s *slice) offer(o offer) {
	if n := slices.IndexFunc(s.offers, func(other *offer) bool { return other.Text == o.Text }); n >= 0 {
		s.offers[n].nodes = append(s.offers[n].nodes, o.nodes...)
		return
	}
	o.nodes = slices.Clone(o.nodes)
	s.offers = append(s.offers, &o)
}

func (s *slice) offerArithmetic(nodes []*node) {
	for _, n := range nodes {
		if n.op != compute || !slices.Contains([]string{"add", "sub", "mul", "shl"}, n.source.Opcode) || n.kind.Bits > 64 || n.kind.Bits < 8 || n.isDistance() {
			continue
		}
		c := Condition{Kind: NoOverflow, Text: s.locate(n)}
		if c.IsBold = !n.source.Flags.Has(llvm.NoSignedWrap); c.IsBold {
			c.Text += " does not wrap around"
		} else {
			c.Text += " does not overflow"
		}
		if c.IsBold && !n.isMeantToWrap() || !c.IsBold && n.kind.Bits >= 32 {
			s.offer(offer{Condition: c, nodes: []*node{n}})
		}
	}
}

// locate words an operation and its line.
func (s *slice) locate(n *node) string {
	text := fmt.Sprintf("%s at line %d", n.describe(), n.source.Position.Line)
	if n.frame.Function != s.subject.Function || s.subject.Loop == nil && len(s.roots) > 1 || s.claim != nil {
		text += " in " + n.frame.SourceName
	}
	return text
}

// offerSteps offers that an unsigned number moves a stored pointer the way that the source says. The IR does not tell a huge
// one from a negative one.
func (s *slice) offerSteps(inside []*node) {
	for _, m := range inside {
		if m.op != store {
			continue
		}
		for n := m.args[1]; n.op == address; n = n.args[0] {
			index := n.args[len(n.args)-1]
			if len(n.args) == 2 && index.kind.Bits == s.Module.PointerBits && index.describe().sign(index.kind) == llvm.Unsigned && !index.isWidened() {
				s.offer(offer{Condition: Condition{Kind: NoOverflow, Text: s.locate(n) + " does not wrap around"}, nodes: []*node{n}})
			}
		}
	}
}

// isWidened reports whether n, or what it negates, comes from a narrower number, whose sign the IR does tell.
func (n *node) isWidened() bool {
	if n.isNegation() {
		n = n.args[1]
	}
	return n.op == compute && (n.source.Opcode == "sext" || n.source.Opcode == "zext")
}

func (n *node) isNegation() bool {
	return n.op == compute && n.source.Opcode == "sub" && n.args[0].op == constant && n.args[0].number.Sign() == 0
}

// isMeantToWrap reports whether n is the step of a test such as n-- > 0, of which a condition would shut off one side.
func (n *node) isMeantToWrap() bool {
	return slices.ContainsFunc(n.block.nodes, func(m *node) bool {
		return m.op == compute && m.source.Opcode == "icmp" && m.args[0] == n.args[0] && m.args[1].op == constant && m.args[1].number.Sign() == 0
	})
}

func (s *slice) offerPreconditions() {
	for _, c := range s.initial {
		if !s.Stem || s.Callers > 0 || s.subject.Loop == nil || !slices.Contains(s.roots[0].inputs, c.node) || c.kind != llvm.Integer {
			continue
		}
		e := c.first.describe()
		o := offer{Condition: Condition{Kind: Precondition, IsGuess: true, IsBold: true}, nodes: []*node{c.first}, relation: "ult"}
		if e.sign(c.first.kind) == llvm.Signed {
			o.relation, o.Text = "slt", e.String()+" >= 0"
			s.offer(o)
		}
		if e.sign(c.first.kind) != llvm.UnknownSign {
			o.number, o.Text = 1, e.String()+" >= 1"
			s.offer(o)
		}
	}
}

func (w *writer) granted(kind Kind, n *node) (offers []*offer) {
	for _, o := range w.offers {
		if o.isGranted && o.Kind == kind && (n == nil || slices.Contains(o.nodes, n)) {
			offers = append(offers, o)
		}
	}
	return offers
}

func (w *writer) isGranted(n *node) bool { return len(w.granted(NoOverflow, n)) > 0 }

func (w *writer) beginConditions() {
	for _, o := range w.granted(Precondition, nil) {
		v := w.get(w.slot(part{cell: o.nodes[0].place.cell}))
		w.assume(w.compare("eq", w.compare(o.relation, v, number(v.Type, o.number)), truth(false)))
	}
}

func (w *writer) withoutWrapping(n *node, operands []llvm.Value) llvm.Value {
	extension, low, bits := "zext", logic.Int{}, n.kind.Bits
	if n.describe().sign(n.kind) == llvm.Signed {
		extension, low = "sext", logic.PowerOfTwo(bits-1).Neg()
	}
	a, b := w.emit(extension, w.integer(wide), operands[0]), w.emit(extension, w.integer(wide), operands[1])
	if n.args[1].op == constant && n.source.Opcode == "add" { // as in n--
		b = w.emit("sext", w.integer(wide), operands[1])
	}
	v := w.exact(n.source.Opcode, a, b)
	w.assumeWithin(v, low, low.Add(logic.PowerOfTwo(bits)).Sub(logic.NewInt(1)))
	return w.emit("trunc", n.kind, v)
}

// applyConditions follows the computation of v as the value of n.
func (w *writer) applyConditions(n *node, v llvm.Value) {
	for _, o := range w.offers {
		if !o.isGranted || !o.hasFuel() || !slices.Contains(o.nodes, n) {
			continue
		}
		burns := w.compare(o.relation, v, number(v.Type, o.number))
		if o.isNever {
			w.assume(w.compare("eq", burns, truth(false)))
			continue
		}
		fuel := w.slot(part{offer: o})
		if w.burn(fuel, burns); o.refills {
			w.set(fuel, w.choose(burns, w.get(fuel), w.anyWide()))
		}
	}
	if chains := w.chains(n); len(chains) > 0 {
		w.hold(part{node: n, isDepth: true}, w.depth(n, chains[0].nodes))
	}
}
