// This file parses expressions by precedence climbing.

package infix

import (
	"context"
	"strconv"

	"github.com/t2verify/t2verify/frontend/internal/source"
	"github.com/t2verify/t2verify/frontend/internal/text/syntax"
	"github.com/t2verify/t2verify/logic"
)

// A level is a precedence. Higher levels bind tighter.
type level int

const (
	looseUntilLevel level = iota
	choiceLevel
	iffLevel
	impliesLevel
	orLevel
	andLevel
	untilLevel
	comparisonLevel // also the operand of "!" and of a temporal operator, so "!x > 0" is "!(x > 0)"
	sumLevel
	productLevel
	signLevel
)

// A Parser reads tokens and expressions. After its first error it sees only the end of the text.
type Parser struct {
	Token Token // the next one

	ctx      context.Context
	file     *source.File
	temporal *Temporal // nil in a program
	inC      bool      // within AP(…)
	previous Token
	depth    int
	tokens   int // in the current outermost expression
	err      error
}

// NewParser returns a parser for the text of a program.
func NewParser(ctx context.Context, file *source.File) *Parser {
	p := &Parser{ctx: ctx, file: file}
	p.Advance()
	return p
}

// Err returns the first error.
func (p *Parser) Err() error { return p.err }

// Fail records err unless it is nil or there is an earlier one.
func (p *Parser) Fail(err error) {
	if p.err == nil && err != nil {
		p.err, p.Token = err, Token{}
	}
}

// Failf records an error at an offset.
func (p *Parser) Failf(offset int, format string, args ...any) {
	if p.err == nil {
		p.Fail(p.file.Errorf(offset, format, args...))
	}
}

// Expected records that the next token is not what the phrase describes.
func (p *Parser) Expected(phrase string) {
	if p.Token.Kind == End {
		p.Failf(p.previous.End, "expected %s, but the text ends here", phrase)
	} else {
		p.Failf(p.Token.Offset, "expected %s, found %s", phrase, source.Quote(p.file.Text[p.Token.Offset:p.Token.End]))
	}
}

// Advance consumes the next token and returns it.
func (p *Parser) Advance() Token {
	token := p.Token
	if p.Fail(p.ctx.Err()); p.err != nil {
		return token
	}
	p.previous, p.Token = token, p.scan(token.End)
	if p.Token.Kind == Illegal {
		p.Failf(p.Token.Offset, "%s", p.Token.Text)
	}
	if p.depth == 0 {
		p.tokens = 0
	} else if p.tokens++; p.tokens > source.MaxTokens {
		p.Failf(token.Offset, "this expression has more than %d tokens, which is the limit", source.MaxTokens)
	}
	return token
}

// Peek returns the token after the next.
func (p *Parser) Peek() Token { return p.scan(p.Token.End) }

// Accept consumes the next token if it is the symbol.
func (p *Parser) Accept(symbol string) bool {
	found := p.Token.Is(symbol)
	if found {
		p.Advance()
	}
	return found
}

// Expect consumes the symbol. The phrase says where it belongs, as in "after the assignment".
func (p *Parser) Expect(symbol, phrase string) {
	if !p.Accept(symbol) {
		p.Expected(strconv.Quote(symbol) + " " + phrase)
	}
}

func quoteRune(r rune) string { return strconv.Quote(string(r)) }

// Expression reads a term or a formula.
func (p *Parser) Expression() *syntax.Node { return p.climb(looseUntilLevel) }

// descend counts a level of nesting. A few are free, for the outermost expression and an atom's operands.
func (p *Parser) descend() {
	const free = 4
	if p.depth++; p.depth > source.MaxNesting+free {
		p.Failf(p.Token.Offset, "nested more than %d deep, which is the limit", source.MaxNesting)
	}
}

// climb reads an expression whose operators are at the level or above.
func (p *Parser) climb(lowest level) *syntax.Node {
	defer func(depth int) { p.depth = depth }(p.depth)
	p.descend()
	return p.extend(p.operand(lowest), lowest)
}

func (p *Parser) extend(left *syntax.Node, lowest level) *syntax.Node {
	for applied := 0; ; applied++ {
		op, at, isOperator := p.operator()
		if !isOperator || at < lowest {
			return left
		}
		next := p.apply(left, p.Advance(), op, at)
		// A chain of mixed operators deepens the tree without any recursion here.
		if next != left && applied > int(signLevel) {
			p.descend()
		}
		left = next
	}
}

// operator classifies the next token as an infix operator.
func (p *Parser) operator() (syntax.Op, level, bool) {
	if p.temporal != nil && !p.inC && p.Token.Kind == Word {
		return p.untilOperator()
	}
	for _, o := range &operators {
		if p.Token.Is(o.symbol) {
			return o.op, o.level, true
		}
	}
	return 0, 0, false
}

var operators = [...]struct {
	symbol string
	op     syntax.Op
	level  level
}{
	{"?", syntax.If, choiceLevel}, {"<->", syntax.Iff, iffLevel}, {"->", syntax.Or, impliesLevel},
	{"||", syntax.Or, orLevel}, {"&&", syntax.And, andLevel},
	{"==", syntax.Eq, comparisonLevel}, {"!=", syntax.Ne, comparisonLevel},
	{"<=", syntax.Le, comparisonLevel}, {"<", syntax.Lt, comparisonLevel},
	{">=", syntax.Ge, comparisonLevel}, {">", syntax.Gt, comparisonLevel},
	{"+", syntax.Add, sumLevel}, {"-", syntax.Add, sumLevel},
	{"*", syntax.Mul, productLevel}, {"/", syntax.TruncDiv, productLevel}, {"%", syntax.TruncRem, productLevel},
}

// apply reads what follows an infix operator.
func (p *Parser) apply(left *syntax.Node, token Token, op syntax.Op, at level) *syntax.Node {
	switch at {
	case choiceLevel:
		then := p.Expression()
		p.Expect(":", `between the branches of "?"`)
		return syntax.New(op, token.Offset, left, then, p.climb(at))
	case impliesLevel:
		return syntax.New(op, token.Offset, syntax.New(syntax.Not, token.Offset, left), p.climb(at))
	case iffLevel, untilLevel, looseUntilLevel:
		return syntax.New(op, token.Offset, left, p.climb(at))
	}
	right := p.climb(at + 1)
	if at == comparisonLevel {
		if _, next, isOperator := p.operator(); isOperator && next == comparisonLevel {
			p.Failf(p.Token.Offset, `comparisons do not chain; join them with "&&"`)
		}
		return syntax.New(op, token.Offset, left, right)
	}
	if token.Is("-") {
		right = syntax.New(syntax.Neg, token.Offset, right)
	}
	if left.Op == op && !left.Grouped && op != syntax.TruncDiv && op != syntax.TruncRem {
		left.Args = append(left.Args, right)
		return left
	}
	return syntax.New(op, token.Offset, left, right)
}

func (p *Parser) operand(lowest level) *syntax.Node {
	if p.temporal != nil {
		if n := p.propertyOperand(lowest); n != nil {
			return n
		}
	}
	token := p.Token
	switch {
	case token.Kind == Number:
		value, err := p.file.Number(token.Offset, token.Text)
		p.Fail(err)
		p.Advance()
		return syntax.Value(token.Offset, logic.Const(value))
	case token.Kind == Word:
		return p.word()
	case token.Is("("):
		return p.group(")")
	case p.Accept("!"):
		return syntax.New(syntax.Not, token.Offset, p.climb(max(lowest, comparisonLevel)))
	case p.Accept("-"):
		return syntax.New(syntax.Neg, token.Offset, p.climb(signLevel))
	case p.Accept("+"):
		return p.climb(signLevel)
	}
	p.Expected("an expression")
	return syntax.New(syntax.And, token.Offset)
}

// group reads an expression between the next token and the closing bracket.
func (p *Parser) group(closing string) *syntax.Node {
	// A bracket that is itself an operand has been counted by the call that reads the operand.
	if p.depth > 1 && !p.previous.Is("(") && !p.previous.Is("[") {
		p.depth--
		defer func() { p.depth++ }()
	}
	opening := p.Advance()
	n := p.Expression()
	if !p.Accept(closing) && p.err == nil {
		from := p.file.Position(opening.Offset)
		p.Expected(strconv.Quote(closing) + " for the " + strconv.Quote(opening.Text) + " at " +
			strconv.Itoa(from.Line) + ":" + strconv.Itoa(from.Column))
	}
	n.Grouped = true
	return n
}

func (p *Parser) word() *syntax.Node {
	token := p.Advance()
	switch {
	case token.Text == "true", token.Text == "false":
		n := syntax.Truth(token.Offset, token.Text)
		n.Grouped = true
		return n
	case !p.Token.Is("("):
		return &syntax.Node{Op: syntax.Name, Offset: token.Offset, Name: token.Text}
	case token.Text == "nondet", token.Text == "NONDET":
		p.Advance()
		p.Expect(")", `after "nondet("`)
	case p.inC:
		p.Failf(token.Offset, "a condition in AP(...) can have no call and no temporal operator")
	case p.temporal != nil:
		p.Failf(token.Offset, "%s is no operator; the temporal ones are A, E, X, F, G, U and W, in capitals", source.Quote(token.Text))
	default:
		p.Failf(token.Offset, "unknown function %s; the only one is nondet()", source.Quote(token.Text))
	}
	return &syntax.Node{Op: syntax.Nondet, Offset: token.Offset, Name: "nondet()"}
}
