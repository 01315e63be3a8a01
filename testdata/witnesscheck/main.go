// Witnesscheck tests an SV-COMP witness without any of t2verify's code:
//
//	witnesscheck WITNESS
//
// It demands that the hashes fit, that each location is the kind of place that it should be, and that each
// expression compiles there. Then it runs the program with the witness's inputs, and with small random ones
// after those, in the machine's own data model, since few can run another. A false
// invariant is a failure. For a violation it prints how far the run got.
package main

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"time"

	"go.yaml.in/yaml/v4"
)

type mark struct {
	Type, Action, Value string
	Constraint          struct{ Value string }
	Location            struct {
		File         string `yaml:"file_name"`
		Line, Column int
		Function     string
	}
}

type entry struct {
	Type     string `yaml:"entry_type"`
	Metadata struct {
		Version string `yaml:"format_version"`
		UUID    string
		Time    string `yaml:"creation_time"`
		Task    struct {
			Files         []string          `yaml:"input_files"`
			Hashes        map[string]string `yaml:"input_file_hashes"`
			Model         string            `yaml:"data_model"`
			Specification string
		}
	}
	Content []struct {
		Invariant mark
		Segment   []struct{ Waypoint mark }
	}
}

func main() {
	folder, err := os.MkdirTemp("", "witness")
	if err == nil {
		err = check(os.Args[1], folder)
		os.RemoveAll(folder)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func check(path, folder string) error {
	var entries []entry
	text, err := os.ReadFile(path)
	if err = errors.Join(err, yaml.Unmarshal(text, &entries)); err != nil || len(entries) != 1 {
		return errors.Join(err, errors.New("expected one entry"))
	}
	e, task := entries[0], entries[0].Metadata.Task
	if _, err := time.Parse(time.RFC3339, e.Metadata.Time); err != nil || e.Metadata.Version != "2.1" || len(e.Metadata.UUID) != 36 || task.Specification == "" {
		return errors.New("the metadata are incomplete")
	}
	var marks []mark
	shape := ""
	for _, c := range e.Content {
		m := c.Invariant
		if len(c.Segment) > 0 {
			m = c.Segment[0].Waypoint
			shape += m.Action[:1] + m.Type[:1] + " "
		}
		if marks = append(marks, m); !slices.Contains(task.Files, m.Location.File) {
			return fmt.Errorf("%s is no input", m.Location.File)
		}
	}
	if !regexp.MustCompile(map[string]string{"invariant_set": `^$`, "violation_sequence": `^(f[fa] )*(ft |(c[fa] )+)$`}[e.Type]).MatchString(shape) {
		return fmt.Errorf("the waypoints are in the wrong order: %s", shape)
	}
	arguments := []string{"-w", "-std=gnu11", "-Wno-implicit-function-declaration", "-Wno-implicit-int", "-Wno-int-conversion", "-Wno-return-type",
		"-D__malloc__(...)=__malloc__", "-fsanitize=signed-integer-overflow", "-fsanitize-trap=all"}
	for i, file := range task.Files {
		source, err := os.ReadFile(file)
		if err != nil || fmt.Sprintf("%x", sha256.Sum256(source)) != task.Hashes[file] {
			return errors.Join(err, fmt.Errorf("%s has another hash", file))
		}
		if source, err = instrument(file, source, marks); err != nil {
			return err
		}
		copied := filepath.Join(folder, fmt.Sprintf("%d.c", i))
		if err := os.WriteFile(copied, append([]byte("void witness_holds(int), witness_target(void), witness_cycle(int);\n"), source...), 0o666); err != nil {
			return err
		}
		arguments = append(arguments, "-iquote", filepath.Dir(file), copied)
	}
	for _, more := range [][]string{
		{"-fsyntax-only", map[string]string{"ILP32": "-m32", "LP64": "-m64"}[task.Model]},
		{"-Wl,--unresolved-symbols=ignore-all", "-static", "-o", filepath.Join(folder, "run"), "-xc", "-"},
	} {
		compiler := exec.Command("clang", slices.Concat(arguments, more)...)
		compiler.Stdin = strings.NewReader(driver(marks))
		if messages, err := compiler.CombinedOutput(); err != nil {
			return fmt.Errorf("it does not compile: %.2000s", messages)
		}
	}
	return run(filepath.Join(folder, "run"), e.Type, len(marks))
}

// instrument puts a call at each mark of the file.
func instrument(file string, source []byte, marks []mark) ([]byte, error) {
	type insertion struct {
		offset int
		text   string
	}
	var insertions []insertion
	lines := bytes.SplitAfter(source, []byte("\n"))
	for _, m := range marks {
		at := m.Location
		if at.File != file {
			continue
		}
		if at.Line < 1 || at.Line > len(lines) || at.Column < 1 || at.Column > len(lines[at.Line-1]) {
			return nil, fmt.Errorf("there is no place %v", at)
		}
		offset := len(bytes.Join(lines[:at.Line-1], nil)) + at.Column - 1
		before, rest := source[:offset], source[offset:]
		inFunction := fmt.Sprintf(`__builtin_strcmp(__func__, %q) == 0 && `, at.Function)
		switch m.Type {
		case "function_return":
			if rest[0] != ')' || !regexp.MustCompile(`nondet\w*\s*\(\s*$`).Match(before[max(offset-100, 0):]) {
				return nil, fmt.Errorf("no call ends at %v", at)
			}
		case "target", "assumption":
			call := "witness_target()"
			if m.Type == "assumption" {
				call = "witness_cycle(" + inFunction + "(" + m.Constraint.Value + "))"
			}
			// Only the body of an if, an else or a loop must stay one statement.
			if call += ";"; regexp.MustCompile(`(\)|\belse|\bdo)(\s|//.*|/\*.*\*/)*$`).Match(before[max(offset-300, 0):]) {
				call = "if (({" + call + " 0;})); else "
			}
			insertions = append(insertions, insertion{offset, call})
		default:
			head := regexp.MustCompile(`^(?:while\s*\(|for\s*\([^;]*;)(\s*;)?`).FindSubmatchIndex(rest)
			if head == nil {
				return nil, fmt.Errorf("no loop begins at %v", at)
			}
			if head[2] < 0 {
				head[2] = head[1]
			} else if !slices.Contains(insertions, insertion{offset + head[3] - 1, "1"}) {
				insertions = append(insertions, insertion{offset + head[3] - 1, "1"})
			}
			insertions = slices.Insert(insertions, 0, insertion{offset + head[2], test(inFunction, m.Value) + ", "})
		}
	}
	slices.SortStableFunc(insertions, func(a, b insertion) int { return cmp.Compare(a.offset, b.offset) })
	for _, i := range slices.Backward(insertions) {
		source = slices.Concat(source[:i.offset], []byte(i.text), source[i.offset:])
	}
	return source, nil
}

// test returns an expression that checks an invariant, against the last visit if it speaks of an earlier one.
func test(prefix, invariant string) string {
	declarations, saving, count := "", "", 0
	invariant = regexp.MustCompile(`\\at\([^,]*, AnyPrev\)`).ReplaceAllStringFunc(invariant, func(call string) string {
		count++
		value, name := call[len(`\at(`):strings.Index(call, ",")], fmt.Sprintf("witness_%d", count)
		declarations, saving = declarations+"static __typeof__("+value+" + 0) "+name+";", saving+name+" = "+value+";"
		return name
	})
	return fmt.Sprintf("({ static int witness_seen = %d; %s witness_holds(%s(!witness_seen || (%s))); %s witness_seen = 1; })",
		1-min(count, 1), declarations, prefix, invariant, saving)
}

// The exit codes of a run.
const violated, reached, cycled = 101, 102, 103

func driver(marks []mark) string {
	inputs := ""
	for _, m := range marks {
		if value, isInput := strings.CutPrefix(m.Constraint.Value, `\result == `); isInput {
			inputs += value + ", "
		}
	}
	text := fmt.Sprintf(`#include <stdlib.h>
#include <unistd.h>
static long long inputs[] = {%s0};
static unsigned used, turns;
static long long next(void) {
  if (used == 0) srand(atoi(getenv("SEED")));
  return ++used < sizeof inputs / sizeof *inputs ? inputs[used - 1] : rand() %% 3 ? rand() %% 12 : rand() %% 12 - 6;
}
void witness_holds(int so) { if (!so) _exit(%d); }
void witness_target(void) { if (used + 1 >= sizeof inputs / sizeof *inputs) _exit(%d); }
void witness_cycle(int so) { if (!so) _exit(%[2]d); if (++turns == 1000) _exit(%[4]d); }
__attribute__((weak)) void __VERIFIER_assume(int so) { if (!so) _exit(0); }
`, inputs, violated, reached, cycled)
	for _, kind := range strings.Fields("int long short char bool") {
		text += fmt.Sprintf("__attribute__((weak)) %s __VERIFIER_nondet_%s(void) { return next(); }\n", strings.Replace(kind, "bool", "_Bool", 1), kind)
		if kind != "bool" {
			text += fmt.Sprintf("__attribute__((weak)) unsigned %s __VERIFIER_nondet_u%[1]s(void) { return next(); }\n", kind)
		}
	}
	return text
}

func run(program, kind string, marks int) error {
	outcome, limit := "the run went elsewhere", 5*time.Second
	if kind == "invariant_set" {
		limit = time.Second // a large input only tests the same invariants more often
	}
	for seed := range 10 {
		ctx, cancel := context.WithTimeout(context.Background(), limit)
		command := exec.CommandContext(ctx, program)
		command.Env = []string{fmt.Sprint("SEED=", seed)}
		err := command.Run()
		late := ctx.Err() != nil
		cancel()
		switch code := command.ProcessState.ExitCode(); {
		case command.ProcessState == nil:
			return err
		case code == violated && kind == "invariant_set":
			return fmt.Errorf("an invariant is false with the seed %d", seed)
		case code == reached:
			outcome = "the run reached the target"
		case code == cycled:
			outcome = "the run went round the cycle"
		}
		if late {
			break
		}
	}
	if kind == "invariant_set" {
		outcome = fmt.Sprintf("%d invariants held", marks)
	}
	fmt.Println(outcome)
	return nil
}
