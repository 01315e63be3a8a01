// This file writes the Termination Competition's two formats, which share the theory of integers.

package export

import (
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"github.com/t2verify/t2verify/frontend/internal/text/assemble"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/smtlib"
)

// smtReserved has the words of SMT-LIB2, of its theory of integers and of both encodings.
const smtReserved = `! _ as exists forall let match par BINARY DECIMAL HEXADECIMAL NUMERAL STRING
	assert check-sat declare-const declare-fun declare-sort define-fun echo exit pop push reset
	true false not and or xor => = distinct ite + - * / div mod rem abs divisible <= < >= > -> Int Bool
	Loc cfg_init cfg_trans2 cfg_trans3 init_main next_main pc^0 pc^post`

// smtName makes a name that may stand between bars. Those that begin with "@" or "." belong to solvers.
func smtName(name string) string {
	name = strings.Map(func(r rune) rune {
		if r == '|' || r == '\\' || !unicode.IsPrint(r) {
			return '_'
		}
		return r
	}, name)
	if name == "" || name[0] == '@' || name[0] == '.' {
		return "_" + name
	}
	return name
}

var (
	simpleSymbol = regexp.MustCompile(`^[A-Za-z_$~!%^&*+=<>?/][\w$~!%^&*+=<>?/.@-]*$`)
	// numbered matches a variable as package smtlib writes it.
	numbered = regexp.MustCompile(`\b[vt]\d+\b`)
)

func symbol(name string) string {
	if simpleSymbol.MatchString(name) {
		return name
	}
	return "|" + name + "|"
}

// A competition holds the symbols of a program.
type competition struct {
	locations, pre, post []string
	temporaries          *temporaries
}

func newCompetition(p *logic.Program) competition {
	taken := reserve(smtReserved)
	symbols := func(names []string, suffix string) []string {
		wished := make([]string, len(names))
		for i, name := range names {
			wished[i] = name + suffix
		}
		written := distinct(wished, smtName, taken)
		for i, name := range written {
			written[i] = symbol(name)
		}
		return written
	}
	// Distinct before the suffix is added, since a reader drops it again.
	variables := distinct(p.Variables(), smtName, reserve("pc"))
	return competition{symbols(locationNames(p), ""), symbols(variables, "^0"), symbols(variables, "^post"), newTemporaries(taken)}
}

// A step is a transition as SMT-LIB2 text.
type step struct {
	locals []string
	guard  string
	values []string // of all variables afterwards
}

func (c competition) step(t logic.Transition) step {
	s := newScope(c.pre, c.temporaries, t)
	// Division by zero is total here and unspecified in SMT-LIB, so variable divisors become constraints.
	var constraints []logic.Formula
	var image func(logic.Operation) logic.Term
	image = func(o logic.Operation) logic.Term {
		o = assemble.MapOperands(o, image)
		if o.Operator == logic.Product || o.Operator == logic.Conditional || o.Right.IsConstant() {
			return assemble.Operation(o)
		}
		value, _, constraint := s.characterise(o)
		constraints = append(constraints, constraint)
		return value
	}
	guard := assemble.MapFormula(relation(t), image)
	result := step{values: append([]string(nil), c.pre...)}
	for _, u := range t.Updates {
		result.values[u.Var] = rename(smtlib.Term(u.Value.MapOperations(image)), s)
	}
	result.guard = rename(smtlib.Formula(logic.And(append(constraints, guard)...)), s)
	for _, name := range s.locals {
		result.locals = append(result.locals, symbol(name))
	}
	return result
}

func rename(written string, s *scope) string {
	return numbered.ReplaceAllStringFunc(written, func(variable string) string {
		i, _ := strconv.Atoi(variable[1:])
		if variable[0] == 't' {
			return symbol(s.locals[i])
		}
		return s.variables[i]
	})
}

// apply writes an application, which has no brackets if it has no arguments.
func apply(function string, arguments []string) string {
	if len(arguments) == 0 {
		return function
	}
	return "(" + function + " " + strings.Join(arguments, " ") + ")"
}

func integers(names []string) string {
	var declarations strings.Builder
	for _, name := range names {
		declarations.WriteString(" (" + name + " Int)")
	}
	return declarations.String()
}

// connect writes a conjunction or disjunction, which the standard allows only for two operands or more.
func connect(connective, empty, gap string, operands []string) string {
	switch len(operands) {
	case 0:
		return empty
	case 1:
		return operands[0]
	}
	return "(" + connective + gap + strings.Join(operands, gap) + ")"
}

const cfgDefinitions = `
(define-fun cfg_init ((pc Loc) (src Loc) (rel Bool)) Bool
  (and (= pc src) rel))

(define-fun cfg_trans2 ((pc Loc) (src Loc) (pc1 Loc) (dst Loc) (rel Bool)) Bool
  (and (= pc src) (= pc1 dst) rel))
`

// SMT2 writes p in the encoding with cfg_init and cfg_trans2.
func SMT2(p *logic.Program) string {
	c := newCompetition(p)
	var out text
	out.assumptions(p, ";")
	out.line("(declare-sort Loc 0)")
	for _, location := range c.locations {
		out.line("(declare-const ", location, " Loc)")
	}
	if len(c.locations) > 1 {
		out.line("(assert ", apply("distinct", c.locations), ")")
	}
	out.line(cfgDefinitions)
	out.line("(define-fun init_main ((pc^0 Loc)", integers(c.pre), ") Bool")
	out.line("  (cfg_init pc^0 ", c.locations[p.Start()], " true))\n")
	var transitions []string
	for _, t := range p.Transitions() {
		s := c.step(t)
		var conjuncts []string
		if s.guard != "true" {
			conjuncts = append(conjuncts, s.guard)
		}
		for v, value := range s.values {
			conjuncts = append(conjuncts, "(= "+c.post[v]+" "+value+")")
		}
		body := connect("and", "true", " ", conjuncts)
		if len(s.locals) > 0 {
			body = "(exists (" + integers(s.locals)[1:] + ") " + body + ")"
		}
		transitions = append(transitions, apply("cfg_trans2", []string{"pc^0", c.locations[t.From], "pc^post", c.locations[t.To], body}))
	}
	out.line("(define-fun next_main ((pc^0 Loc)", integers(c.pre), "\n                       (pc^post Loc)", integers(c.post), ") Bool")
	out.line("  ", connect("or", "false", "\n    ", transitions), ")")
	return out.String()
}

// ARI writes p as a logically constrained rewrite system.
func ARI(p *logic.Program) string {
	c := newCompetition(p)
	var out text
	out.assumptions(p, ";")
	out.line("(format LCTRS)\n(theory Ints)")
	sort := "Int"
	if len(c.pre) > 0 {
		sort = "(->" + strings.Repeat(" Int", len(c.pre)+1) + ")"
	}
	for _, location := range c.locations {
		out.line("(fun ", location, " ", sort, ")")
	}
	out.line("(entrypoint ", c.locations[p.Start()], ")")
	for _, t := range p.Transitions() {
		s := c.step(t)
		parts := []string{apply(c.locations[t.From], c.pre), apply(c.locations[t.To], s.values)}
		if s.guard != "true" {
			parts = append(parts, ":guard", s.guard)
		}
		out.line(apply("rule", parts))
	}
	// Only a rule can name the variables.
	if start := apply(c.locations[p.Start()], c.pre); len(p.Transitions()) == 0 && len(c.pre) > 0 {
		out.line(apply("rule", []string{start, start, ":guard", "false"}))
	}
	return out.String()
}
