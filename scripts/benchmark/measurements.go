package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// termination checks each problem, and sums up.
func (b bench) termination(folder string, flags []string) error {
	files, err := b.problems(folder)
	if err != nil {
		return err
	}
	counts := map[string]int{}
	var times []float64
	var total, memory float64
	for _, file := range files {
		r, verdict, err := b.check(file, flags...)
		if err != nil {
			return err
		}
		fmt.Fprintf(b.out, "%-7s %7.3f s %5.0f MiB  %s\n", verdict, r.seconds, r.mebibytes, file)
		counts[verdict]++
		if memory = max(memory, r.mebibytes); verdict == "holds" || verdict == "fails" {
			times, total = append(times, r.seconds), total+r.seconds
		}
	}
	start, err := b.solverStart()
	if err != nil {
		return err
	}
	fmt.Fprintf(b.out, "%d of %d solved (%.1f%%): %d terminate, %d do not, %d unknown, %d errors\n",
		len(times), len(files), 100*float64(len(times))/float64(len(files)), counts["holds"], counts["fails"], counts["unknown"], counts["error"])
	fmt.Fprintf(b.out, "solved in median %.3f s = %.1f z3 starts, mean %.3f s; at most %.0f MiB\n",
		median(times), median(times)/start, total/float64(max(1, len(times))), memory)
	return nil
}

// hard is the time beyond which plain z3 is doing more than starting.
const hard = 0.2

// A tally compares t2verify with z3 on some problems.
type tally struct {
	problems             int
	ours, theirs         float64
	weSolved, theySolved int
}

func (t tally) String() string {
	return fmt.Sprintf("t2verify solves %d in %.2f s, z3 %d in %.2f s", t.weSolved, t.ours, t.theySolved, t.theirs)
}

// safety runs t2verify, and plain z3 on the Horn encoding, on each problem that has one of the locations
// and can be converted. The flags say how to read the problems.
func (b bench) safety(folder, locations string, flags []string) error {
	files, err := b.problems(folder)
	if err != nil {
		return err
	}
	var all, hardOnes tally
	for _, file := range files {
		location, clauses, err := b.hornClauses(file, strings.Split(locations, ","), flags)
		if err != nil {
			return err
		}
		if location == "" {
			continue
		}
		theirs, err := execute("z3", fmt.Sprintf("-T:%.0f", math.Ceil(b.timeout.Seconds())), clauses)
		if err != nil {
			return err
		}
		answer := strings.TrimSpace(theirs.output)
		if strings.HasPrefix(answer, "(error") {
			continue // z3 has dropped a clause, so its answer is about another problem
		}
		ours, verdict, err := b.check(file, append([]string{"--safety", location}, flags...)...)
		if err != nil {
			return err
		}
		fmt.Fprintf(b.out, "%-7s %7.3f s   z3 %-7s %7.3f s  %s\n", verdict, ours.seconds, answer, theirs.seconds, file)
		if verdict == "holds" && answer == "unsat" || verdict == "fails" && answer == "sat" {
			return fmt.Errorf("t2verify and z3 disagree on %s", file)
		}
		add := func(t *tally) {
			t.problems, t.ours, t.theirs = t.problems+1, t.ours+ours.seconds, t.theirs+theirs.seconds
			if verdict == "holds" || verdict == "fails" {
				t.weSolved++
			}
			if answer == "sat" || answer == "unsat" {
				t.theySolved++
			}
		}
		if add(&all); theirs.seconds > hard {
			add(&hardOnes)
		}
	}
	fmt.Fprintf(b.out, "all %d problems: %v\n", all.problems, all)
	fmt.Fprintf(b.out, "the %d that take z3 over %g s: %v\n", hardOnes.problems, hard, hardOnes)
	fmt.Fprintf(b.out, "%d more have no such location, or no Horn clauses that z3 reads\n", len(files)-all.problems)
	return nil
}

// hornClauses converts the file for the first of the locations that it has, if any.
func (b bench) hornClauses(file string, locations, flags []string) (location, path string, err error) {
	for _, location := range locations {
		r, err := execute(b.binary, slices.Concat([]string{"convert", "--to", "chc", "--safety", location}, flags, []string{file})...)
		if err != nil {
			return "", "", err
		}
		if r.output != "" {
			path = filepath.Join(b.scratch, "clauses.smt2")
			return location, path, os.WriteFile(path, []byte(r.output), 0o600)
		}
	}
	return "", "", nil
}

// scale proves programs of ever more loops in sequence, each with variables of its own. It takes the
// median of five runs.
func (b bench) scale(sizes ...int) error {
	start, err := b.solverStart()
	if err != nil {
		return err
	}
	var previous run
	for _, size := range sizes {
		var text strings.Builder
		text.WriteString("START: before0;\n")
		for i := range size {
			fmt.Fprintf(&text, `FROM: before%[1]d; i%[1]d := 0; n%[1]d := nondet(); TO: loop%[1]d;
FROM: loop%[1]d; assume(i%[1]d < n%[1]d); sum := sum + i%[1]d; i%[1]d := i%[1]d + 1; TO: loop%[1]d;
FROM: loop%[1]d; assume(i%[1]d >= n%[1]d); TO: before%[2]d;
`, i, i+1)
		}
		file := filepath.Join(b.scratch, "loops.t2")
		if err := os.WriteFile(file, []byte(text.String()), 0o600); err != nil {
			return err
		}
		var times, memories []float64
		for range 5 {
			r, verdict, err := b.check(file)
			if err != nil {
				return err
			}
			if verdict != "holds" {
				return fmt.Errorf("the verdict on %d loops is %s", size, verdict)
			}
			times, memories = append(times, r.seconds), append(memories, r.mebibytes)
		}
		r := run{seconds: median(times), mebibytes: median(memories)}
		fmt.Fprintf(b.out, "%5d loops: %.3f s = %.1f z3 starts, %.0f MiB%s\n", size, r.seconds, r.seconds/start, r.mebibytes, r.against(previous))
		previous = r
	}
	return nil
}
