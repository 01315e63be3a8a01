package explain

// This file words temporal certificates: where each subformula is shown to be true or false, and the
// run behind a verdict that rests on one initial state.

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/region"
	"github.com/t2verify/t2verify/engine/internal/trusted/argument"
	"github.com/t2verify/t2verify/engine/internal/trusted/ground"
	"github.com/t2verify/t2verify/engine/internal/trusted/question"
	"github.com/t2verify/t2verify/logic"
)

// simplifyingTime bounds the solver's work on making all the conditions short.
const simplifyingTime = 3 * time.Second

func (w *writer) temporal(c *argument.Certificate) {
	plan, err := question.NewPlan(w.program, c.Property)
	if err != nil {
		return
	}
	claims, verdict := plan.Claims(c), question.Truth(c.Holds)
	if w.conclusion(c, plan, claims, verdict); len(w.program.Threads()) > 0 {
		for _, s := range plan.Quantified {
			w.amongThreads(w.subformula(s.Text(w.program)), c.Claims[s.Number].Universal, c.Claims[s.Number].Inevitable)
		}
		return
	}
	ctx, cancel := w.pool.WithAllowance(w.ctx, simplifyingTime)
	defer cancel()
	for _, s := range plan.Quantified {
		if ranks := w.progress(c.Claims[s.Number].Universal, c.Claims[s.Number].Inevitable); len(ranks) > 0 {
			w.entry("", "  ", append([]string{w.subformula(s.Text(w.program)) + " rests on these loops:"}, ranks...))
		}
	}
	for _, s := range plan.Quantified {
		for _, truth := range []question.Truth{true, false} {
			w.conditions(ctx, claims, s, truth)
		}
	}
}

// subformula names one by its text, in which it replaces the model's names for cells. The verdict has given the whole formula.
func (w *writer) subformula(text string) string {
	if text == w.property.Formula.Text(w.program) {
		return "the formula"
	}
	return modelName.ReplaceAllStringFunc(text, func(name string) string {
		if v := slices.Index(w.program.Variables(), name); v >= 0 && w.legend != nil {
			return w.termText(logic.Var(v).Term())
		}
		return name
	})
}

var modelName = regexp.MustCompile(`\$[\w.]+`)

// conclusion says where the whole formula has its value, with the run that shows it if there is one.
func (w *writer) conclusion(c *argument.Certificate, plan *question.Plan, claims *question.Claims, verdict question.Truth) {
	if !plan.RestsOnOneState(verdict) {
		w.printf("the formula is %t in every initial state", verdict)
		return
	}
	e := execute(w.ctx, w.pool, claims.Verdict(), c.Answer)
	if e.ending != arrived {
		w.printf("the formula is %t in some initial state", verdict)
		return
	}
	initial := e.visits[1]
	initial.transition = w.program.Outgoing(w.program.Start())[initial.transition]
	t := &tale{writer: w, claims: claims, visits: []visit{initial}}
	t.follow(plan.Root, verdict)
	t.tell(verdict)
}

// conditions lists where the claims give a subformula a truth value. Locations with the same condition share a line.
func (w *writer) conditions(ctx context.Context, claims *question.Claims, s *question.Subformula, truth question.Truth) {
	var conditions []string
	places := map[string][]string{}
	heading := w.subformula(s.Text(w.program)) + map[question.Truth]string{true: " is true", false: " is false"}[truth]
	for l := range logic.Location(len(w.program.Locations())) {
		// In C, every run begins with the same step.
		isFirst := w.legend != nil && w.program.Transitions()[w.program.Outgoing(w.program.Start())[0]].To == l
		if !w.isLandmark(l) && !isFirst || w.legend != nil && l == w.program.Start() {
			continue
		}
		place := w.place(l)
		if w.enter(l); !w.isLandmark(l) {
			place = "the call of " + w.legend.Entry
		}
		f := claims.Shown(s, truth, l)
		if !f.IsFalse() && !f.IsTrue() && ground.IsPlain(f) { // the solver knows neither memory nor bits
			f = region.Simplify(ctx, w.pool, f, logic.True())
		}
		if f.IsFalse() {
			continue
		}
		condition := w.clause(" if ", w.withoutTypeRanges(f))
		if places[condition] = append(places[condition], place); len(places[condition]) == 1 {
			conditions = append(conditions, condition)
		}
		w.note(l, heading+condition)
	}
	if len(conditions) > 0 {
		w.printf("%s:", heading)
	}
	for _, condition := range conditions[:min(len(conditions), mostCases)] {
		list := places[condition]
		if len(list) > mostCases {
			list = append(list[:mostCases/2], fmt.Sprintf("and %d more locations", len(list)-mostCases/2))
		}
		w.printf("  at %s%s", strings.Join(list, ", "), condition)
	}
	if len(conditions) > mostCases {
		w.printf("  and elsewhere under %d more conditions, which the report lists", len(conditions)-mostCases)
	}
}

// progress returns the terms by which universal claims show that loops end, a line for each loop.
func (w *writer) progress(claims ...*argument.Universal) (lines []string) {
	var loops map[logic.Location]*sourceLoop
	if w.legend != nil {
		loops = w.nest()
	}
	for _, u := range claims {
		if u == nil {
			continue
		}
		for _, n := range u.Nodes {
			l := n.Location % logic.Location(len(w.program.Locations()))
			if loop := loops[l]; loop != nil {
				l = loop.head
			}
			w.enter(l)
			var terms []string
			for _, c := range n.Rank {
				if !c.Term.IsConstant() {
					terms = append(terms, w.termText(measureOf(c.Term).form))
				}
			}
			text := "ranked by " + strings.Join(terms, ", then ")
			if line := "the loop at " + w.place(l) + ", " + text; len(terms) > 0 && !n.Formula.IsFalse() && !slices.Contains(lines, line) {
				w.note(l, text)
				lines = append(lines, line)
			}
		}
	}
	return lines
}

// A tale is one run of the program, put together from the runs that show nested subformulas.
type tale struct {
	*writer
	claims   *question.Claims
	visits   []visit
	chapters []chapter
	grounds  []logic.Formula // the claims that the run relies on
}

// A chapter is the part of a run that gives one subformula its value.
type chapter struct {
	formula *question.Subformula
	truth   question.Truth
	// first and last are indices of visits, and so is loop if the chapter never ends.
	first, loop, last int
	ending            ending
	stuck             bool
}

func (t *tale) isShown(s *question.Subformula, truth question.Truth) bool {
	here := t.visits[len(t.visits)-1]
	claim := t.claims.Shown(s, truth, here.location)
	shown := claim.Substitute(here.values.value).IsTrue()
	if shown {
		t.grounds = append(t.grounds, claim)
	}
	return shown
}

// follow extends the run by a path that gives the formula its value in the last state, and reports whether it takes one.
func (t *tale) follow(s *question.Subformula, truth question.Truth) bool {
	switch {
	case !t.isShown(s, truth):
		return false
	case s.Automaton == nil:
		return slices.ContainsFunc(s.Parts, func(part *question.Subformula) bool { return t.follow(part, truth != (s.Connective == logic.Negation)) })
	case !s.NeedsPath(truth) || t.certificate.Claims[s.Number].Existential == nil:
		return false
	}
	product, here := t.claims.Existential(s), t.visits[len(t.visits)-1]
	values := store{}
	for v := range logic.Var(len(t.program.Variables())) {
		values[v] = here.values[v]
	}
	e := executeFrom(t.ctx, t.pool, product.Question, t.certificate.Claims[s.Number].Existential, here.location, values)
	if len(e.visits) == 0 {
		return false
	}
	t.grounds = append(t.grounds, e.grounds()...)
	t.retell(chapter{formula: s, truth: truth, first: len(t.visits) - 1, loop: len(t.visits) - 1}, product, e)
	return true
}

// retell adds a run of a product as a run of the program. If the automaton is done because of a
// subformula that takes a path of its own, the run goes on with that one.
func (t *tale) retell(c chapter, product *question.Product, e *execution) {
	size := len(t.program.Locations())
	edges, loop, isDone := slices.Concat(c.formula.Automaton.Edges...), e.loopStart(), false
	for i, v := range e.visits[1:] {
		origin := question.Reads
		if v.transition != none {
			origin = product.Origins[v.transition]
		}
		c.stuck = c.stuck || origin == question.Repeats
		if origin >= 0 || v.skipped.Sign() > 0 {
			t.visits = append(t.visits, visit{location: v.location % logic.Location(size), values: v.values, transition: max(origin, none), skipped: v.skipped})
		}
		if c.last = len(t.visits) - 1; i < loop {
			c.loop = c.last
		}
		if origin != question.Reads || v.transition == none || isDone || edges[v.transition/size].To != c.formula.Automaton.Done {
			continue
		}
		isDone, c.ending = true, arrived
		t.chapters = append(t.chapters, c)
		for _, literal := range edges[v.transition/size].Label {
			if t.follow(c.formula.Parts[literal.Atom], question.Truth(!literal.Negated)) {
				return
			}
		}
		t.chapters = t.chapters[:len(t.chapters)-1]
	}
	c.ending = e.ending
	t.chapters = append(t.chapters, c)
}

func (t *tale) tell(verdict question.Truth) {
	t.tabulate(&execution{visits: t.visits}, t.grounds)
	t.hideUnset()
	if len(t.chapters) == 0 || t.chapters[0].formula != t.claims.Root {
		t.printf("the formula is %t in this initial state:", verdict)
		t.path(t.States[:1])
	}
	start, stop := "this initial state", "the run is stuck"
	if t.legend != nil {
		start, stop = "the call of "+t.legend.Entry, "the program has ended"
	}
	for _, c := range t.chapters {
		from := start
		if c.first > 0 || c.formula != t.claims.Root {
			from = "there"
		}
		t.printf("%s is %t because of this path from %s:", t.subformula(c.formula.Text(t.program)), c.truth, from)
		switch {
		case c.ending == looping && c.stuck:
			t.path(t.States[c.first : c.last+1])
			t.printf("  where %s, so that this state repeats for ever", stop)
			t.States[c.last].Forever = true
		case c.ending == looping:
			t.path(t.States[c.first : c.loop+1])
			t.printf("and then this loop, for ever:")
			t.path(t.States[c.loop : c.last+1])
			t.printf("  and so on")
			for i := c.loop; i <= c.last; i++ {
				t.States[i].Forever = true
			}
		default:
			if t.path(t.States[c.first : c.last+1]); c.stuck {
				t.printf("  where %s, so that this state repeats", stop)
			} else if c.ending == abandoned {
				t.printf("  and on, for too long to follow")
			}
		}
	}
}

// visitProperty visits the variables of the formula and of the fairness pairs.
func (w *writer) visitProperty(visit func(logic.Var)) {
	var walk func(t *logic.Temporal)
	walk = func(t *logic.Temporal) {
		t.Condition.Visit(visit)
		for _, operand := range t.Operands {
			walk(operand)
		}
	}
	if w.property.Formula != nil {
		walk(w.property.Formula)
	}
	for _, pair := range w.property.Fairness {
		walk(pair.Request)
		walk(pair.Response)
	}
}

// hideUnset leaves out of a C run the values that locals have before they are set, where nothing looks at them.
func (t *tale) hideUnset() {
	for i, c := range t.columns {
		v, isVariable := c.Value.Variable()
		matters := !isVariable || c.Function == "" || slices.Contains(t.legend.Parameters, c.Text) || t.isRead(v, t.States[1:])
		t.visitProperty(func(x logic.Var) { matters = matters || x == v })
		for k, s := range t.States {
			if _, isSet := t.sourceEdge(s).Assigned(v); matters || k > 0 && isSet {
				break
			}
			s.shown[i] = ""
		}
	}
}

// withoutTypeRanges takes for granted in f that C's variables are within their types. The first step says what those
// are, where it gives a variable any value.
func (w *writer) withoutTypeRanges(f logic.Formula) logic.Formula {
	if w.legend == nil {
		return f
	}
	setUp := &w.source.Transitions()[w.source.Outgoing(w.source.Start())[0]]
	return f.MapAtoms(func(atom logic.Formula) logic.Formula {
		terms := atom.Term().Monomials()
		if len(terms) != 1 || !w.isNamed(terms[0].Var) || atom.Term().Constant().Cmp(typeBound) < 0 {
			return atom
		}
		atFirst := atom.Substitute(setUp.Assigned)
		if slices.ContainsFunc(setUp.Guard.Conjuncts(), func(given logic.Formula) bool { return given.Compare(atFirst) == 0 }) {
			return logic.True()
		}
		return atom
	})
}
