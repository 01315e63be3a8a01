// This file reads what solvers reply to get-value and, for Horn clauses, to get-model and get-proof.

package smtlib

import (
	"math/big"
	"slices"
	"strconv"
	"strings"

	"github.com/t2verify/t2verify/logic"
)

// parseList reads a reply that must be one list.
func parseList(reply string) ([]Node, error) {
	nodes, err := Parse(reply)
	if err != nil {
		return nil, err
	}
	if len(nodes) != 1 || nodes[0].Kind != List {
		return nil, &SyntaxError{0, "expected one list"}
	}
	return nodes[0].Items, nil
}

// ParseIntegers reads a reply to get-value about integers. The values come in the order they were
// asked for; their keys are ignored, since solvers rewrite them.
func ParseIntegers(reply string) ([]logic.Int, error) { return parseValues(reply, integerValue) }

// ParseRationals is [ParseIntegers] for the sort Real.
func ParseRationals(reply string) ([]*big.Rat, error) { return parseValues(reply, rationalValue) }

func parseValues[T any](reply string, read func(Node) (T, error)) ([]T, error) {
	pairs, err := parseList(reply)
	if err != nil {
		return nil, err
	}
	values := make([]T, len(pairs))
	for i, pair := range pairs {
		if len(pair.Items) != 2 {
			return nil, pair.errorf("expected (name value)")
		}
		if values[i], err = read(pair.Items[1]); err != nil {
			return nil, err
		}
	}
	return values, nil
}

// maxDigits keeps the conversion of a value, which is quadratic, well under a second.
const maxDigits = 200_000

func integerValue(n Node) (logic.Int, error) {
	if n.applies("-", 1) {
		k, err := integerValue(n.Items[1])
		return k.Neg(), err
	}
	if n.Kind != Numeral || len(n.Text) > maxDigits {
		return logic.Int{}, n.errorf("expected an integer of at most %d digits", maxDigits)
	}
	k, _ := logic.ParseInt(n.Text)
	return k, nil
}

func rationalValue(n Node) (*big.Rat, error) {
	switch {
	case n.applies("-", 1):
		x, err := rationalValue(n.Items[1])
		if err != nil {
			return nil, err
		}
		return x.Neg(x), nil
	case n.applies("/", 2):
		x, err := rationalValue(n.Items[1])
		if err != nil {
			return nil, err
		}
		if y, err := rationalValue(n.Items[2]); err == nil && y.Sign() != 0 {
			return x.Quo(x, y), nil
		}
	case (n.Kind == Numeral || n.Kind == Decimal) && len(n.Text) <= maxDigits:
		whole, fraction, _ := strings.Cut(n.Text, ".")
		fraction = strings.TrimRight(fraction, "0")
		digits, _ := logic.ParseInt(whole + fraction)
		if fraction == "" {
			return new(big.Rat).SetInt(digits.Big()), nil
		}
		scale, _ := logic.ParseInt("1" + strings.Repeat("0", len(fraction)))
		return new(big.Rat).SetFrac(digits.Big(), scale.Big()), nil
	}
	return nil, n.errorf("expected a rational number")
}

func (s HornSystem) predicate(n Node) (int, bool) {
	predicate, err := strconv.Atoi(strings.TrimPrefix(n.Text, predicatePrefix))
	return predicate, err == nil && predicate >= 0 && predicate < len(s.Arities) && n.isSymbol(predicateName(predicate))
}

// ParseSolution reads a reply to get-model about s. It gives a formula for each predicate, in which
// argument i is Var(i). It does not check that they solve s.
func (s HornSystem) ParseSolution(reply string) ([]logic.Formula, error) {
	definitions, err := parseList(reply)
	if err != nil {
		return nil, err
	}
	// A model may leave out a predicate that matters to nothing, or that nothing derives.
	solution := slices.Repeat([]logic.Formula{logic.False()}, len(s.Arities))
	for _, clause := range s.Clauses {
		if clause.Head != nil {
			solution[clause.Head.Predicate] = logic.True()
		}
	}
	var parameters map[string]logic.Var
	r := newReader(len(reply), func(name string) (logic.Var, bool) {
		v, known := parameters[name]
		return v, known
	})
	for _, definition := range definitions {
		if !definition.applies("define-fun", 4) {
			continue
		}
		predicate, ours := s.predicate(definition.Items[1])
		if !ours {
			continue
		}
		if parameters, err = parametersOf(definition.Items[2], s.Arities[predicate]); err != nil {
			return nil, err
		}
		body, err := r.readAs(definition.Items[4], boolean)
		if err != nil {
			return nil, err
		}
		solution[predicate] = body.formula
	}
	return solution, nil
}

func parametersOf(list Node, arity int) (map[string]logic.Var, error) {
	if len(list.Items) != arity {
		return nil, list.errorf("expected %d parameters", arity)
	}
	parameters := make(map[string]logic.Var, arity)
	for i, parameter := range list.Items {
		if len(parameter.Items) != 2 {
			return nil, parameter.errorf("expected (name sort)")
		}
		parameters[parameter.Items[0].Text] = logic.Var(i)
	}
	return parameters, nil
}

// ParseDerivation reads z3's reply to get-proof about s. It gives the facts from which the proof
// derives false, premises first. Their arguments are constants. It does not check the steps.
func (s HornSystem) ParseDerivation(reply string) ([]Application, error) {
	parts, err := parseList(reply)
	if err != nil {
		return nil, err
	}
	i := slices.IndexFunc(parts, func(n Node) bool { return n.applies("proof", 1) })
	if i < 0 {
		return nil, &SyntaxError{0, "expected a proof"}
	}
	p := proofReader{system: s, named: map[string]Node{}, walked: map[int]bool{}, work: baseSize + len(reply)}
	if err := p.walk(parts[i].Items[1], 0); err != nil {
		return nil, err
	}
	return p.facts, nil
}

// A proofReader needs no scopes, because z3 gives each shared node a name of its own.
type proofReader struct {
	system HornSystem
	named  map[string]Node
	walked map[int]bool // by offset
	work   int          // what is left
	facts  []Application
}

// resolve looks through names and lets.
func (p *proofReader) resolve(n Node) (Node, error) {
	for ; p.work > 0; p.work-- {
		if named, is := p.named[n.Text]; is && n.Kind == Symbol {
			n = named
			continue
		}
		if !n.applies("let", 2) {
			p.work--
			return n, nil
		}
		bindings, err := letBindings(n)
		if err != nil {
			return Node{}, err
		}
		for _, binding := range bindings {
			p.named[binding.Items[0].Text] = binding.Items[1]
		}
		n, p.work = n.Items[2], p.work-len(bindings)
	}
	return Node{}, tooLarge(n)
}

// walk collects the facts of a step, which is (rule premise... conclusion).
func (p *proofReader) walk(step Node, depth int) error {
	step, err := p.resolve(step)
	switch {
	case err != nil:
		return err
	case len(step.Items) < 2:
		return step.errorf("expected a step of a proof")
	case depth > maxNesting:
		return tooLarge(step)
	case p.walked[step.Offset]:
		return nil
	}
	p.walked[step.Offset] = true
	rule, last := step.Items[0], len(step.Items)-1
	premises := step.Items[1:last]
	resolves := len(rule.Items) > 1 && rule.Items[1].isSymbol("hyper-res")
	if resolves && len(premises) > 0 {
		premises = premises[1:] // the first is the clause
	}
	for _, premise := range premises {
		if err := p.walk(premise, depth+1); err != nil {
			return err
		}
	}
	if !resolves && !rule.isSymbol("asserted") {
		return nil
	}
	return p.conclude(step.Items[last])
}

func (p *proofReader) conclude(fact Node) error {
	fact, err := p.resolve(fact)
	if err != nil {
		return err
	}
	name, arguments := fact, []Node(nil)
	if len(fact.Items) > 0 {
		name, arguments = fact.Items[0], fact.Items[1:]
	}
	predicate, ours := p.system.predicate(name)
	if !ours {
		return nil // z3 adds predicates of its own for the query
	}
	if len(arguments) != p.system.Arities[predicate] {
		return fact.errorf("expected %d arguments", p.system.Arities[predicate])
	}
	values := make([]logic.Term, len(arguments))
	for i, argument := range arguments {
		if argument, err = p.resolve(argument); err != nil {
			return err
		}
		k, err := integerValue(argument)
		if err != nil {
			return err
		}
		values[i], p.work = logic.Const(k), p.work-wordsOf(k)
	}
	p.facts = append(p.facts, Application{predicate, values})
	return nil
}
