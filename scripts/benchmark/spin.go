package main

// This file times t2verify beside Spin, on C programs with threads that have a model in Promela.

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

// A claim is a property as each tool is asked for it. It holds for Spin if none of the searches finds an error.
type claim struct {
	flags    []string
	searches []search
}

// A search has the options for generating, compiling and running one verifier.
type search struct{ spin, cc, pan string }

var formulas = regexp.MustCompile(`(?m)^ltl (\w+) \{(.*)\}`)

// claimsOf returns the formulas of a model, or else its termination and the safety of its assertions.
func claimsOf(model string) (claims []claim) {
	for _, match := range formulas.FindAllStringSubmatch(model, -1) {
		formula := strings.NewReplacer("[]", "G ", "<>", "F ").Replace(strings.TrimSpace(match[2]))
		claims = append(claims, claim{[]string{"--ltl", formula}, []search{{"-DLTL", "", "-a -f -N " + match[1]}}})
	}
	if claims != nil {
		return claims
	}
	if strings.Contains(model, "assert(") {
		claims = append(claims, claim{[]string{"--safety", "error"}, []search{{"", "-DSAFETY", "-E"}}})
	}
	// A search for cycles does not see deadlocks.
	return append(claims, claim{[]string{"--termination"}, []search{{"", "-DSAFETY", "-A"}, {"", "-DNP", "-A -l -f"}}})
}

// spin compares the tools on each NAME.c that reads no input and has a NAME.pml among the models.
func (b bench) spin(programs, models string, flags []string) error {
	files, err := b.problems(programs)
	if err != nil {
		return err
	}
	var ours, theirs []float64
	disagreements := 0
	for _, file := range files {
		path, err := filepath.Abs(filepath.Join(models, strings.TrimSuffix(filepath.Base(file), ".c")+".pml"))
		if err != nil {
			return err
		}
		source, err := os.ReadFile(file)
		if err != nil {
			return err
		}
		model, err := os.ReadFile(path)
		if err != nil || strings.Contains(string(source), "__VERIFIER_nondet") {
			continue
		}
		for _, c := range claimsOf(string(model)) {
			r, verdict, err := b.check(file, slices.Concat(c.flags, flags)...)
			if err != nil {
				return err
			}
			seconds, expected, err := b.verify(path, c.searches)
			if err != nil {
				return err
			}
			if ours, theirs = append(ours, r.seconds), append(theirs, seconds); verdict != expected {
				disagreements++
			}
			fmt.Fprintf(b.out, "%-7s %7.3f s, Spin %-5s %7.3f s  %s %s\n", verdict, r.seconds, expected, seconds, file, strings.Join(c.flags, " "))
		}
	}
	if len(ours) == 0 {
		return errors.New("no program without input has a model")
	}
	fmt.Fprintf(b.out, "%d claims, %d with different verdicts: median t2verify %.3f s, Spin %.3f s\n", len(ours), disagreements, median(ours), median(theirs))
	return nil
}

// verify returns Spin's time and verdict. It compiles without optimisation, which is fastest for small models.
func (b bench) verify(model string, searches []search) (seconds float64, verdict string, err error) {
	const script = `cd "$1" && spin $3 -a "$2" && cc -w -DNFAIR=4 $4 -o pan pan.c && ./pan -m100000 $5`
	for _, s := range searches {
		r, err := execute("sh", "-c", script, "sh", b.scratch, model, s.spin, s.cc, s.pan)
		if seconds += r.seconds; err != nil || !strings.Contains(r.output, "errors: ") {
			return 0, "", errors.Join(fmt.Errorf("%s: Spin gives no verdict: %s", model, r.output), err)
		} else if !strings.Contains(r.output, "errors: 0") {
			return seconds, "fails", nil
		}
	}
	return seconds, "holds", nil
}
