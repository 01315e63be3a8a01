// Package outline finds the statements, calls and scopes of a C file in clang's syntax tree. A program's
// positions come from instructions, which know of none of these. No verdict depends on an outline.
package outline

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/logic"
)

// An Outline has what is written in a file itself, and not in a header or a macro's definition.
type Outline struct {
	Statements []Statement // each before those within it; blocks and labels are left out
	Calls      []Call
}

// A Place is where something is in the file as it lies on disk, whatever its #line directives say.
type Place struct {
	logic.Position
	Function string
}

// A Span is a stretch of the source, in the positions that a program has.
type Span struct{ From, To logic.Position }

// Has reports whether the position lies in s.
func (s Span) Has(p logic.Position) bool {
	order := func(a, b logic.Position) int {
		return cmp.Or(cmp.Compare(a.Line, b.Line), cmp.Compare(a.Column, b.Column))
	}
	return p.Line > 0 && p.File == s.From.File && order(s.From, p) <= 0 && order(p, s.To) <= 0
}

// A Statement is one of C, or a declaration among them.
type Statement struct {
	Span
	Place Place
	// IsSimple says that it holds no other, not even in a macro.
	IsSimple bool
	Loop     *Loop
}

// A Loop is what a while, for or do statement has besides.
type Loop struct {
	// Head holds the first thing that is done after the point at which the condition is tested. It is
	// empty if that might also begin another loop.
	Head Span
	// Body is the whole of it, and First its first statement.
	Body  Span
	First Place
	// IsPure says that testing the condition changes nothing.
	IsPure bool
	// Scope lists the variables that can be named at the condition.
	Scope []Variable
}

// A Variable is a declared one. A global has no function.
type Variable struct {
	Name, Function, Type string
	Line                 int
}

// A Call is one of a function by its name.
type Call struct {
	Callee, Type string
	At           logic.Position
	Closing      Place // its last bracket
}

// A node is one of clang's tree.
type node struct {
	Kind, Name, Opcode string
	Loc                location
	Range              struct{ Begin, End location }
	Type               struct{ QualType, DesugaredQualType string }
	IsUsed             bool
	ReferencedDecl     *node
	Inner              []node
}

type location struct {
	Offset       *int
	ExpansionLoc *location
	IncludedFrom *struct{}
}

func (n *node) typeName() string { return cmp.Or(n.Type.DesugaredQualType, n.Type.QualType) }

func (n *node) contains(wanted func(*node) bool) bool {
	return wanted(n) || slices.ContainsFunc(n.Inner, func(inner node) bool { return inner.contains(wanted) })
}

func (n *node) isLoop() bool {
	return n.Kind == "WhileStmt" || n.Kind == "ForStmt" || n.Kind == "DoStmt"
}

func (n *node) hasEffect() bool {
	return slices.Contains([]string{"=", "++", "--"}, n.Opcode) ||
		slices.Contains([]string{"CompoundAssignOperator", "CallExpr", "StmtExpr", "VAArgExpr", "AtomicExpr"}, n.Kind)
}

// plain returns an expression without its brackets and implicit conversions.
func (n *node) plain() *node {
	for (n.Kind == "ParenExpr" || n.Kind == "ImplicitCastExpr") && len(n.Inner) == 1 {
		n = &n.Inner[0]
	}
	return n
}

type walker struct {
	Outline
	lines    *lines
	before   int
	function string
	scope    []Variable
}

// Read returns the outline of a file, given the tree of its contents with some bytes before them.
func Read(name string, contents, tree []byte, before int) (*Outline, error) {
	var unit node
	if err := json.Unmarshal(tree, &unit); err != nil {
		return nil, fmt.Errorf("%s: cannot read clang's syntax tree: %w", name, err)
	}
	w := &walker{lines: newLines(name, contents), before: before}
	w.walk(&unit)
	return &w.Outline, nil
}

// offset returns that of a location in the contents, or of the macro that it comes from.
func (w *walker) offset(l location) (offset int, isInFile bool) {
	if l.ExpansionLoc != nil {
		l = *l.ExpansionLoc
	}
	if l.Offset == nil || l.IncludedFrom != nil || *l.Offset < w.before {
		return 0, false
	}
	return *l.Offset - w.before, true
}

func (w *walker) position(l location) logic.Position {
	if offset, isInFile := w.offset(l); isInFile {
		return w.lines.presumed(offset)
	}
	return logic.Position{}
}

func (w *walker) place(l location) Place {
	if offset, isInFile := w.offset(l); isInFile {
		return Place{w.lines.physical(offset), w.function}
	}
	return Place{}
}

func (w *walker) span(n *node) Span { return Span{w.position(n.Range.Begin), w.position(n.Range.End)} }

func (w *walker) walk(n *node) {
	switch n.Kind {
	case "FunctionDecl":
		defer func(outer string) { w.function = outer }(w.function)
		w.function = n.Name
		fallthrough
	case "CompoundStmt", "ForStmt":
		defer func(outer int) { w.scope = w.scope[:outer] }(len(w.scope))
	case "VarDecl", "ParmVarDecl", "EnumConstantDecl", "TypedefDecl":
		// Those that a program cannot have as variables get no type, and only hide others of their name.
		v := Variable{Name: n.Name, Function: w.function, Line: w.position(n.Loc).Line}
		if strings.HasSuffix(n.Kind, "VarDecl") && n.IsUsed {
			v.Type = n.typeName()
		}
		w.scope = append(w.scope, v)
	case "CallExpr":
		w.call(n)
	}
	for i := range n.Inner {
		if holdsStatement(n, i) {
			w.statement(&n.Inner[i], n)
		} else {
			w.walk(&n.Inner[i])
		}
	}
}

// holdsStatement reports whether the i'th part of n is a statement.
func holdsStatement(n *node, i int) bool {
	switch n.Kind {
	case "CompoundStmt":
		return true
	case "IfStmt":
		return i > 0
	case "DoStmt":
		return i == 0
	case "WhileStmt", "ForStmt", "SwitchStmt", "LabelStmt", "CaseStmt", "DefaultStmt":
		return i == len(n.Inner)-1
	}
	return false
}

func (w *walker) statement(n, parent *node) {
	s := Statement{Span: w.span(n), Place: w.place(n.Range.Begin)}
	isListed := s.Place.Line > 0 && !slices.Contains([]string{"CompoundStmt", "LabelStmt", "CaseStmt", "DefaultStmt"}, n.Kind)
	// All the statements of a macro are at one place.
	if last := len(w.Statements) - 1; isListed && (last < 0 || w.Statements[last].Place != s.Place) {
		isInMacro := n.Range.Begin.ExpansionLoc != nil && parent.Range.Begin.ExpansionLoc != nil
		s.IsSimple = !isInMacro && !n.contains(func(inner *node) bool {
			return inner.isLoop() || inner.Kind == "IfStmt" || inner.Kind == "CompoundStmt"
		})
		if n.isLoop() && n.Range.Begin.ExpansionLoc == nil {
			s.Loop = w.loop(n)
		}
		w.Statements = append(w.Statements, s)
	}
	w.walk(n)
}

func (w *walker) loop(n *node) *Loop {
	condition, body, scope := &n.Inner[0], &n.Inner[len(n.Inner)-1], slices.Clone(w.scope)
	switch n.Kind {
	case "DoStmt":
		condition, body = body, condition
	case "ForStmt":
		start := &walker{lines: w.lines, before: w.before, function: w.function, scope: scope}
		start.walk(&n.Inner[0])
		condition, scope = &n.Inner[2], start.scope
	}
	first := body
	for first.Kind == "CompoundStmt" && len(first.Inner) > 0 && first.Inner[0].Range.Begin.ExpansionLoc == nil {
		first = &first.Inner[0]
	}
	l := &Loop{Body: w.span(body), First: w.place(first.Range.Begin), IsPure: !condition.contains((*node).hasEffect)}
	mayLoop := func(inner *node) bool { return inner.isLoop() || inner.Kind == "LabelStmt" }
	switch isConstant := condition.Kind == "" || condition.plain().Kind == "IntegerLiteral"; {
	case n.Kind == "DoStmt" || condition.contains(mayLoop):
	case !isConstant:
		l.Head = w.span(condition)
	case !first.contains(mayLoop):
		l.Head = w.span(first)
	}
	hidden := map[string]bool{}
	for _, v := range slices.Backward(scope) {
		if !hidden[v.Name] && v.Type != "" {
			l.Scope = append(l.Scope, v)
		}
		hidden[v.Name] = true
	}
	return l
}

func (w *walker) call(n *node) {
	if len(n.Inner) == 0 || n.Range.Begin.ExpansionLoc != nil || n.Range.End.ExpansionLoc != nil {
		return
	}
	if callee, closing := n.Inner[0].plain().ReferencedDecl, w.place(n.Range.End); callee != nil && closing.Line > 0 {
		w.Calls = append(w.Calls, Call{callee.Name, n.typeName(), w.position(n.Range.Begin), closing})
	}
}
