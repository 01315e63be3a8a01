package legacy

import (
	"strings"
	"testing"
)

func TestTranslate(t *testing.T) {
	for line, want := range map[string]string{
		"a":                          " | --timeout=0 -- a",
		"-input_t2 -odd --Timeout=5": " | --timeout=5 -- -odd",
		"a -lexicographic ON -try_nonterm true -lex_term_proof_first=true": " | --timeout=0 -- a",
		"a -lexicographic off -try_nonterm False":                          " | --timeout=0 --ranking=disjunctive --no-nonterm -- a",
		"a -safety 3 -safety_implementation PDR":                           " | --timeout=0 --safety=3 --safety-engine=gpdr -- a",
		"a -CTLStar=x==1 -fairness p -fairness q":                          " | --timeout=0 --ctlstar=x==1 --fairness=p --fairness=q -- a",
		"a -output_as smt -output_file b":                                  "--to=smt2 --output=b -- a | ",
		"a -output_as hsf -output_file b -safety 3":                        "--to=chc --output=b --safety=3 -- a | ",
		"a -output_as dot -output_file b -termination":                     "--to=dot --output=b -- a | --timeout=0 --termination -- a",
		"a -output_as SMTPushdown -output_file b -debug":                   "--to=smt2 --output=b -- a | ",
		"-polyrank off -fc_look_back a -ai_domain=box":                     " | --timeout=0 -- a",
		"a -try_nonterm on -try_nonterm true":                              " | --timeout=0 -- a",

		"a -try_nonterm off -try_nonterm on":            "-try_nonterm: it can be given only once",
		"a -output_as t2 -output_file b -output_file c": "-output_file: it can be given only once",
		"a -output_as t2 -output_as dot -output_file c": "-output_as: it can be given only once",
		"a -polyrank":            "-polyrank needs a value",
		"-log":                   "there is no input; name a file, or give one with -input_t2",
		"a -CTL":                 "-CTL needs a value",
		"a -log=1":               "-log takes no value",
		"a -try_nonterm perhaps": `-try_nonterm: "perhaps" is not one of false, off, on, true`,
	} {
		call, err := Translate(strings.Fields(line))
		got := strings.Join(call.Convert, " ") + " | " + strings.Join(call.Check, " ")
		if err != nil {
			got = err.Error()
		}
		if got != want {
			t.Errorf("%s:\ngot  %s\nwant %s", line, got, want)
		}
	}
}
