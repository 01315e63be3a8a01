// This file has the flags that name a property, and reads them.

package command

import (
	"fmt"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/problem"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/svcomp"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
)

func propertyFlags() []flag {
	return []flag{
		{name: "termination", usage: "every run is finite (the default)"},
		{name: "safety", usage: "no run reaches `LOCATION`; in C, error stands for any failed assertion"},
		{name: "valid-memory", usage: "no run of a C program makes an invalid access or an invalid free"},
		{name: "no-overflow", usage: "no signed operation of a C program overflows"},
		{name: "ctl", usage: "the CTL `FORMULA` is true in the initial states"},
		{name: "ltl", usage: "the LTL `FORMULA` is true of every run"},
		{name: "ctlstar", usage: "the CTL* `FORMULA` is true in the initial states"},
		{name: "property", usage: "take it from `PATH`: an SV-COMP .prp file, or a C file with an //@ ltl invariant comment"},
		{name: "initial", usage: "in `WHICH` initial states a CTL or CTL* formula must be true", choices: []string{"all", "some"}},
		{name: "fairness", usage: "count only runs on which, for the pair `'(P, Q)'`, infinitely many P bring infinitely many Q", again: adds},
		{name: "scheduler", usage: "`WHICH` interleavings of threads or processes count, by default the first", choices: []string{"fair", "any"}},
	}
}

// faults lists what a flag can make the meaning of the location error.
func faults() []frontend.Fault {
	return []frontend.Fault{frontend.InvalidAccess, frontend.SignedOverflow}
}

func faultFlag(fault frontend.Fault) string {
	return strings.TrimPrefix(problem.FaultFlag(string(fault)), "--")
}

// readSpecification reads the file of --property only once, since it may be a pipe.
func (c *call) readSpecification() (err error) {
	if c.stated != nil || !c.IsSet("property") {
		return nil
	}
	limit, err := c.timeout()
	if err != nil {
		return err
	}
	ctx, cancel := problem.Limit(c.Context.Context, limit)
	defer cancel()
	c.stated, err = problem.Await(ctx, func() (*svcomp.Specification, error) { return svcomp.ReadSpecification(c.String("property")) })
	if stopped := problem.Stopped(ctx, err); stopped != "" {
		return fmt.Errorf("%s while reading %s", stopped, c.String("property"))
	}
	return err
}

// readAsSpecified adds to a reading what the file of --property says of it.
func (c *call) readAsSpecified(r *proof.Reading) error {
	if err := c.readSpecification(); err != nil || c.stated == nil {
		return err
	}
	switch entry := c.stated.Entry; {
	case entry != "" && r.Entry != "" && entry != r.Entry:
		return fmt.Errorf("--entry names %s, and the property %s", r.Entry, entry)
	case entry != "" && entry != "main":
		r.Entry = entry
	}
	r.Fault = string(c.stated.Fault)
	return nil
}

// property also refuses the flags that mean nothing for it.
func (c *call) property() (spec frontend.PropertySpec, err error) {
	chosen := ""
	for kind := range logic.CTLStar + 1 {
		switch name := problem.KindName(kind); {
		case !c.IsSet(name):
		case chosen != "":
			return spec, fmt.Errorf("--%s and --%s are two properties; check one at a time", chosen, name)
		case kind == logic.Termination:
			chosen = name
		default:
			chosen, spec.Kind, spec.Text = name, kind, c.String(name)
		}
	}
	for _, fault := range faults() {
		if name := faultFlag(fault); c.IsSet(name) && chosen != "" {
			return spec, fmt.Errorf("--%s and --%s are two properties; check one at a time", chosen, name)
		} else if c.IsSet(name) {
			chosen, spec.Kind, spec.Text = name, logic.Safety, "error"
		}
	}
	if c.IsSet("property") && chosen != "" {
		return spec, fmt.Errorf("--%s and --property are two properties; check one at a time", chosen)
	} else if err := c.readSpecification(); err != nil {
		return spec, err
	} else if c.stated != nil {
		spec = c.stated.Property
	}
	type kinds = []logic.PropertyKind
	for _, f := range []struct {
		name  string
		kinds kinds
	}{
		{"initial", kinds{logic.CTL, logic.CTLStar}},
		{"fairness", kinds{logic.Termination, logic.CTL, logic.LTL, logic.CTLStar}},
		{"ranking", kinds{logic.Termination}},
		{"no-preprocess", kinds{logic.Termination}},
		{"no-nonterm", kinds{logic.Termination}},
	} {
		if c.IsSet(f.name) && !slices.Contains(f.kinds, spec.Kind) {
			return spec, fmt.Errorf("--%s does not apply to --%s", f.name, problem.KindName(spec.Kind))
		}
	}
	spec.Scheduler = frontend.Scheduler(c.String("scheduler"))
	if spec.Fairness = c.StringSlice("fairness"); c.String("initial") == "some" {
		spec.Initial = logic.SomeInitial
	}
	return spec, nil
}
