// This file offers the conditions on what comes from outside the project.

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
			if !s.usesUpInput(n) {
				ends.Text, ends.IsBold = name+" delivers something only finitely often, although it may not move on in its input", true
			}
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
			s.offerGuesses(n, inside, "the volatile "+n.describe().String(), "is", "being", compared)
		case n.op == call && n.source.Opcode == "call" && s.Of(n.source) == nil && n.effect.Writes && s.resultOf(n) == unbounded && !strings.HasPrefix(name, "llvm.") &&
			!slices.Contains([]string{"malloc", "calloc", "realloc", "strdup"}, name): // that memory runs out is no end to count on
			if callee := value(n.source.Callee(), 0); !IsComparison(callee.kind) {
				s.offerGuesses(n, inside, cmp.Or(name, "the callback "+callee.String()), "returns", "returning", compared)
			}
		}
	}
}

// usesUpInput reports whether each call of a standard function that delivers something moves on in its input for good.
func (s *slice) usesUpInput(n *node) bool {
	switch name := s.calleeName(n); {
	case name == "pread", strings.HasPrefix(name, "recv") && len(n.args) > 3 && (n.args[3].op != constant || n.args[3].number.Sign() != 0):
		return false
	case strings.HasPrefix(name, "fgets") && (len(n.args) < 2 || n.args[1].op != constant || n.args[1].number.Cmp(logic.NewInt(1)) <= 0):
		return false
	}
	return !s.rewinds()
}

func (s *slice) rewinds() bool {
	return s.anyInside(func(n *node) bool { return s.appearsToWrite(n, project.Rewinding) })
}

func (s *slice) offerGuesses(n *node, tested []*node, subject, does, doing string, compared []int64) {
	where := ""
	if s.anyInside(func(m *node) bool { return !slices.Contains(tested, m) && asksTheSame(m, n) }) {
		where = " where the loop tests it" // the awaited value might always come elsewhere
	}
	guess := func(o offer, text string) {
		o.Condition, o.nodes = Condition{Kind: Environment, Text: subject + " " + text + where, IsGuess: true, IsRetry: o.relation == "eq" && o.number != 0}, []*node{n}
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

// asksTheSame reports whether m calls what n calls.
func asksTheSame(m, n *node) bool {
	return m.op == call && n.op == call && m.source.Opcode == "call" && value(m.source.Callee(), 0).String() == value(n.source.Callee(), 0).String()
}

// offerRetries offers that a negative code which the subject tests for stops coming from outside, where functions of the
// project hand it on.
func (s *slice) offerRetries(inside []*node) {
	var codes []int64
	calls := map[int64][]*node{}
	for _, n := range inside {
		if n.op != compute || n.source.Opcode != "icmp" || n.args[1].op != constant || n.source.Predicate != "eq" && n.source.Predicate != "ne" {
			continue
		}
		code, _ := n.args[1].number.Int64()
		s.eachOrigin(n.args[0], func(m *node) {
			if code < 0 && m.kind.Equal(n.args[1].kind) && s.isRelay(m) {
				codes, calls[code] = include(codes, code), include(calls[code], m)
			}
		})
	}
	for _, code := range codes {
		var callees []*project.Function
		for _, n := range calls[code] {
			callees = append(callees, s.Of(n.source))
		}
		text := fmt.Sprintf("%d comes only finitely often from %s", code, list(namesOf(callees), "and"))
		s.offer(offer{Condition: Condition{Kind: Environment, Text: text, IsGuess: true, IsRetry: true, IsBold: true}, nodes: calls[code], relation: "eq", number: code})
	}
}

// offerCodes offers to a summary that errors are negative, where its function hands on any result but 0 as one.
func (s *slice) offerCodes(inside []*node) {
	var calls []*node
	var callees []*project.Function
	for _, n := range inside {
		if n.op != compute || n.source.Predicate != "ne" || n.args[1].op != constant || n.args[1].number.Sign() != 0 {
			continue
		}
		s.eachOrigin(n.args[0], func(m *node) {
			if s.isRelay(m) && m.describe().sign(m.kind) == llvm.Signed {
				calls, callees = include(calls, m), append(callees, s.Of(m.source))
			}
		})
	}
	if len(calls) > 0 {
		text := "no positive code from outside is handed on by " + list(namesOf(callees), "or")
		s.offer(offer{Condition: Condition{Kind: Environment, Text: text, IsBold: true}, nodes: calls, relation: "sgt", isNever: true})
	}
}

func (s *slice) isRelay(n *node) bool {
	return n.op == call && s.inside[n.block] && s.Of(n.source) != nil && s.relays(s.Of(n.source), map[*project.Function]bool{})
}

// relays reports whether f may return just what code outside the project has returned.
func (s *slice) relays(f *project.Function, seen map[*project.Function]bool) (found bool) {
	if seen[f] || !f.Effect.Outside {
		return false
	}
	seen[f] = true
	stored, visited := map[*llvm.Instruction][]llvm.Value{}, map[*llvm.Instruction]bool{}
	var returned []llvm.Value
	f.Each(func(i *llvm.Instruction) {
		switch i.Opcode {
		case "ret":
			returned = append(returned, i.Operands...)
		case "store":
			stored[i.Operands[1].Instruction] = append(stored[i.Operands[1].Instruction], i.Operands[0])
		}
	})
	var isRelayed func(v llvm.Value) bool
	isRelayed = func(v llvm.Value) bool {
		i := v.Instruction
		if i == nil || visited[i] {
			return false
		}
		switch visited[i] = true; {
		case i.Opcode == "load" && i.Operands[0].Instruction != nil:
			return slices.ContainsFunc(stored[i.Operands[0].Instruction], isRelayed)
		case s.Of(i) != nil:
			return s.relays(s.Of(i), seen)
		case i.Opcode == "call":
			return s.Unseen(i).Outside
		}
		return i.Opcode == "phi" && slices.ContainsFunc(i.Operands, isRelayed)
	}
	return slices.ContainsFunc(returned, isRelayed)
}
