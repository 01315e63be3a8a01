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
}

type offer struct {
	Condition
	nodes     []*node // that it is about
	isGranted bool

	// A value that stands in the relation to the number uses up fuel, or breaks a precondition.
	relation string
	number   int64
	refills  bool // any other value does
}

func (s *slice) sketch() (*Sketch, error) {
	var inside []*node
	for _, n := range s.order {
		if s.inside[n.block] {
			inside = append(inside, n)
		}
	}
	cycles := project.Cycles(inside, func(n *node) []*node { return s.sources[n] })
	for _, cycle := range cycles {
		s.offerChain(cycle)
	}
	for _, cycle := range cycles {
		s.offerArithmetic(cycle)
	}
	s.offerEnvironment(inside)
	s.offerPreconditions()
	sketch := &Sketch{slice: s, Size: len(s.order)}
	for _, c := range s.wanted {
		for ; c != nil; c = c.cell {
			if name := c.first.describe().String(); (!c.isOwn() || c.node.global != nil) && !slices.Contains(sketch.Apart, name) {
				sketch.Apart = append(sketch.Apart, name)
			}
		}
	}
	if s.Separate && len(sketch.Apart) > 0 {
		sketch.Conditions = []Condition{{Kind: Separate, Text: "nothing that is written under another name overlaps " + list(sketch.Apart, "or")}}
	}
	granted, guesses := 0, 0
	for _, o := range s.offers {
		if sketch.Offers, o.isGranted = append(sketch.Offers, o.Condition), slices.Contains(s.Granted, o.Text); o.isGranted {
			if sketch.Conditions, granted = append(sketch.Conditions, o.Condition), granted+1; o.IsGuess {
				guesses++
			}
		}
	}
	if granted != len(s.Granted) || guesses > 1 {
		return nil, fmt.Errorf("the code does not offer the conditions %q together", s.Granted)
	}
	return sketch, nil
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

// offerChain offers that a value which is loaded from an address that is computed from itself cannot be
// followed for ever. Each value of the cycle then has a depth, which each such load lowers.
func (s *slice) offerChain(cycle []*node) {
	var links []string
	isBold, start := false, ""
	for _, n := range cycle {
		if n.op == load && slices.Contains(cycle, n.args[0]) {
			if n.kind.Bits <= 8 {
				return
			}
			if from := n.args[0].origin(); start == "" && from.op == load && !slices.Contains(cycle, from.args[0]) {
				start = from.describe().text
			}
			if link := n.describe().String(); !slices.Contains(links, link) {
				links = append(links, link)
			}
		}
		isBold = isBold || n.kind.Kind != llvm.Pointer
	}
	if len(links) > 0 {
		text := "the chain through " + list(links, "and") + " ends"
		if start != "" {
			text = "the chain from " + start + strings.TrimPrefix(text, "the chain")
		}
		if slices.ContainsFunc(cycle, s.isRelinked) {
			text, isBold = text+", however its links are changed on the way", true
		}
		s.offer(offer{Condition: Condition{Kind: Acyclic, Text: text, IsBold: isBold}, nodes: cycle})
	}
}

// isRelinked reports whether the subject appears to write the member that n loads.
func (s *slice) isRelinked(n *node) bool {
	return n.op == load && !s.placeOf(n).isObject() && slices.ContainsFunc(s.blocks, func(b *block) bool {
		return s.inside[b] && slices.ContainsFunc(b.nodes, func(m *node) bool {
			if m.op == call && m.source.Opcode == "call" && n.member.Struct > 0 {
				return slices.ContainsFunc(s.Targets(m.source), func(f *project.Function) bool { return f.Effect.Members[n.member] })
			}
			return m.op == store && m.member == n.member && m.args[0].origin().op != object
		})
	})
}

func (s *slice) offerArithmetic(cycle []*node) {
	for _, n := range cycle {
		if n.op != compute || !slices.Contains([]string{"add", "sub", "mul", "shl"}, n.source.Opcode) || n.kind.Bits > 64 || n.kind.Bits < 8 {
			continue
		}
		c := Condition{Kind: NoOverflow, Text: fmt.Sprintf("%s at line %d", n.describe(), n.source.Position.Line)}
		if n.frame.Function != s.subject.Function {
			c.Text += " in " + n.frame.SourceName
		}
		if c.IsBold = !n.source.Flags.Has(llvm.NoSignedWrap); c.IsBold {
			c.Text += " does not wrap around"
		} else {
			c.Text += " does not overflow"
		}
		if c.IsBold || n.kind.Bits >= 32 {
			s.offer(offer{Condition: c, nodes: []*node{n}})
		}
	}
}

// EndOfInput returns what a standard function that reads input returns once there is none.
func EndOfInput(name string) (value int64, reads bool) {
	switch strings.TrimSuffix(strings.TrimPrefix(name, "__isoc99_"), "_unlocked") {
	case "getc", "fgetc", "getchar", "getline", "getdelim", "scanf", "fscanf", "getopt", "getopt_long":
		return -1, true
	case "read", "pread", "recv", "recvfrom", "fread", "fgets", "readdir":
		return 0, true
	}
	return 0, false
}

// IsComparison reports whether t points to a function that gets just pointers to constants, two or more. What
// that returns is no input which could end, and may well stay the same.
func IsComparison(t *llvm.SourceType) bool {
	return t != nil && t.Element != nil && t.Element.Kind == llvm.SourceFunction && len(t.Element.Fields) >= 2 &&
		!slices.ContainsFunc(t.Element.Fields, func(f llvm.Field) bool { return f.Type == nil || f.Type.Element == nil || !f.Type.Element.Constant })
}

func (s *slice) offerEnvironment(inside []*node) {
	compared := []int64{0}
	for _, n := range inside {
		if n.op == compute && n.source.Opcode == "icmp" && n.args[1].op == constant {
			if value, small := n.args[1].number.Int64(); small && !slices.Contains(compared, value) && len(compared) < 4 {
				compared = append(compared, value)
			}
		}
	}
	for _, n := range inside {
		name := s.calleeName(n)
		promise := func(relation string, number int64, format string, arguments ...any) *offer {
			return &offer{Condition: Condition{Kind: Environment, Text: fmt.Sprintf(format, arguments...)}, nodes: []*node{n},
				relation: relation, number: number, refills: true}
		}
		end, reads := EndOfInput(name)
		switch {
		case reads:
			ends := promise("sgt", end, "the input of %s ends", name)
			if strings.HasSuffix(name, "scanf") {
				ends.number = 0
			}
			ends.refills = false
			if s.offer(*ends); end == 0 && name[0] != 'f' && n.kind.Kind == llvm.Integer {
				s.offer(*promise("eq", -1, "%s does not keep returning -1", name))
			}
		case s.resultOf(n) == count:
			s.offer(*promise("sle", 0, "%s does not keep returning 0 or -1", name))
		case n.op == load && n.isVolatile() && n.place.cell == nil:
			s.offerGuesses(n, "the volatile "+n.describe().String(), "is", "being", compared)
		case n.op == call && n.source.Opcode == "call" && s.Of(n.source) == nil && n.effect.Writes && s.resultOf(n) == unbounded && !strings.HasPrefix(name, "llvm."):
			if callee := value(n.source.Callee(), 0); !IsComparison(callee.kind) {
				s.offerGuesses(n, cmp.Or(name, "the callback "+callee.String()), "returns", "returning", compared)
			}
		}
	}
}

func (s *slice) offerGuesses(n *node, subject, does, doing string, compared []int64) {
	guess := func(o offer, text string) {
		o.Condition, o.nodes = Condition{Kind: Environment, Text: subject + " " + text, IsGuess: true, IsRetry: o.relation == "eq" && o.number != 0}, []*node{n}
		s.offer(o)
	}
	for _, number := range compared {
		spelled := fmt.Sprint(number)
		if n.kind.Kind == llvm.Pointer {
			spelled = "NULL"
		}
		if number == 0 || n.kind.Kind != llvm.Pointer && logic.NewInt(number).Abs().Cmp(logic.PowerOfTwo(n.kind.Bits-1)) < 0 {
			guess(offer{relation: "ne", number: number, refills: true}, strings.Replace("eventually "+does, "eventually is", "is eventually", 1)+" "+spelled)
			guess(offer{relation: "eq", number: number, refills: true}, "does not keep "+doing+" "+spelled)
		}
	}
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
	if n.describe().sign(n.kind) == llvm.Signed && bits < 32 {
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
	for _, o := range w.granted(Environment, n) {
		fuel, burns := w.slot(part{offer: o}), w.compare(o.relation, v, number(v.Type, o.number))
		if w.burn(fuel, burns); o.refills {
			w.set(fuel, w.choose(burns, w.get(fuel), w.anyWide()))
		}
	}
	if chains := w.granted(Acyclic, n); len(chains) > 0 {
		w.hold(part{node: n, isDepth: true}, w.depth(n, chains[0].nodes))
	}
}

// depth returns the least depth that n has from the values of the chain that it is computed from.
func (w *writer) depth(n *node, chain []*node) llvm.Value {
	of := func(m *node) llvm.Value {
		if slices.Contains(chain, m) {
			return w.held(part{node: m, isDepth: true})
		}
		return w.anyWide()
	}
	if n.op == compute && n.source.Opcode == "select" {
		return w.choose(w.operand(n.args[0]), of(n.args[1]), of(n.args[2]))
	}
	var depths []llvm.Value
	for _, m := range w.sources[n] {
		switch {
		case !slices.Contains(chain, m) || m.op == store:
		case n.op == load:
			lower := w.anyWide()
			w.assume(w.compare("sge", lower, number(lower.Type, 0)))
			w.assume(w.compare("slt", lower, of(m)))
			depths = append(depths, lower)
		default:
			depths = append(depths, of(m))
		}
	}
	if w.readsDepth(n) {
		depths = append(depths, w.get(w.slot(part{cell: n.place.cell, isDepth: true})))
	}
	least := depths[0]
	for _, depth := range depths[1:] {
		least = w.choose(w.compare("slt", depth, least), depth, least)
	}
	return least
}

// readsDepth reports whether n loads a value of its chain that was stored before.
func (w *writer) readsDepth(n *node) bool {
	chains := w.granted(Acyclic, n)
	return len(chains) > 0 && slices.ContainsFunc(w.sources[n], func(m *node) bool { return m.op == store && slices.Contains(chains[0].nodes, m) })
}

// setDepth follows a change of c to the value of a node, or to any if that is nil.
func (w *writer) setDepth(c *cell, stored *node) {
	for _, chain := range w.granted(Acyclic, nil) {
		if !slices.ContainsFunc(chain.nodes, func(n *node) bool { return n.op == load && n.place.cell == c && w.readsDepth(n) }) {
			continue
		}
		if variable := w.slot(part{cell: c, isDepth: true}); stored != nil && len(w.granted(Acyclic, stored)) > 0 {
			w.set(variable, w.held(part{node: stored, isDepth: true}))
		} else {
			w.set(variable, w.anyWide())
		}
		return
	}
}
