package main

// This file measures scan: how it scales on a generated project, and what its cache saves on a given one.

import (
	"cmp"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

const functionsInAFile = 50

// The bodies of the generated functions with a loop. K and M become numbers, so that no two functions ask the same question, and
// CALL a call of an earlier function, in whichever file. One in seventeen needs a search for a hang.
var bodies = slices.Concat(slices.Repeat([]string{`
  unsigned sum = 0;
  for (int i = K; i < n; i++) {
    if (b->text[i] == ' ')
      continue;
    sum += CALL;
  }
  return sum;`, `
  const char *s = b->text;
  while (*s && *s != M % 90 + 33) {
    if (s[0] == '\\' && s[1])
      s++;
    s += 1 + (*s == K);
  }
  return s - b->text + CALL;`, `
  size_t left = b->size;
  while (left > K) {
    size_t part = left < M ? left : M;
    b->at += part;
    left -= part;
  }
  return CALL;`, `
  unsigned sum = 0;
  for (int row = 0; row < K; row++) {
    for (int column = row; column < M; column++)
      sum += b->text[column] * row;
  }
  b->at = sum;
  return sum + CALL;`, `
  unsigned count = 0;
  for (struct buffer *next = b; next; next = next->next) {
    if (next->size == K)
      break;
    count += next->at > M;
  }
  return count + CALL;`}, 3), []string{`
  unsigned digits = 0, rest = b->size;
  while (rest > K) {
    b->text[digits++] = '0' + rest % M;
    rest /= 10;
  }
  b->at = digits;
  return digits + CALL;`, `
  unsigned lines = 0;
  while (b->text[b->at] == '#') {
    if (n == K)
      continue;
    b->at++, lines += M;
  }
  return lines + CALL;`})

// straight is the body of two functions in three, for most functions of a library have no loop.
const straight = `
  if (n <= K)
    return CALL;
  if (b->at > b->size) {
    b->at = M;
    return 0;
  }
  if (b->next && b->next->size > K)
    b->at = b->next->at;
  else
    b->size -= b->at;
  return b->at + n;`

// generate writes a project with so many functions, and returns how many lines it has.
func generate(folder string, functions int) (lines int, err error) {
	dice := rand.New(rand.NewPCG(1, 1))
	files := map[string]string{"buffer.h": "#include <stddef.h>\nstruct buffer { char *text; size_t at, size; struct buffer *next; };\n"}
	for n := range functions {
		name, call := fmt.Sprintf("part%d.c", n/functionsInAFile), "0"
		if files[name] == "" {
			files[name] = "#include \"buffer.h\"\n"
		}
		if n > 0 {
			callee := dice.IntN(n)
			files[name] += fmt.Sprintf("\nunsigned f%d(struct buffer *, int);", callee)
			call = fmt.Sprintf("f%d(b, n)", callee)
		}
		body := straight
		if n%3 == 0 {
			body = bodies[n/3%len(bodies)]
		}
		body = strings.NewReplacer("CALL", call, "K", fmt.Sprint(n+1), "M", fmt.Sprint(n+2+dice.IntN(1000))).Replace(body)
		files[name] += fmt.Sprintf("\nunsigned f%d(struct buffer *b, int n) {%s\n}\n", n, body)
	}
	err = os.MkdirAll(folder, 0o700)
	for name, text := range files {
		lines, err = lines+strings.Count(text, "\n"), errors.Join(err, os.WriteFile(filepath.Join(folder, name), []byte(text), 0o600))
	}
	return lines, err
}

// scan runs one, and counts its verdicts.
func (b bench) scan(arguments ...string) (r run, verdicts string, err error) {
	r, err = execute(b.binary, append([]string{"scan", "--format", "json", "--timeout", b.timeout.String()}, arguments...)...)
	var counts []string
	for _, verdict := range []string{"holds", "conditional", "fails", "unknown", "error"} {
		count := 0
		for line := range strings.Lines(r.output) {
			if _, rest, _ := strings.Cut(line, `"verdict":"`); strings.HasPrefix(rest, verdict) {
				count++
			}
		}
		if count > 0 {
			counts = append(counts, fmt.Sprint(count, " ", verdict))
		}
	}
	if err == nil && len(counts) == 0 {
		err = errors.New("the scan has no results")
	}
	return r, strings.Join(counts, ", "), err
}

// project scans generated projects of the sizes, in functions.
func (b bench) project(sizes ...int) error {
	var previous run
	for _, size := range sizes {
		folder := filepath.Join(b.scratch, fmt.Sprint(size))
		lines, err := generate(folder, size)
		if err != nil {
			return err
		}
		r, verdicts, err := b.scan("--no-cache", folder)
		if err != nil {
			return err
		}
		fmt.Fprintf(b.out, "%5d functions, %6d lines: %.1f s, %.0f MiB%s, %.1f s of CPU", size, lines, r.seconds, r.mebibytes, r.against(previous), r.work)
		if previous.work > 0 {
			fmt.Fprintf(b.out, " (%.1f times)", r.work/previous.work)
		}
		fmt.Fprintf(b.out, "; %s\n", verdicts)
		previous = r
	}
	return nil
}

// cache scans a project afresh, again, and once more after each edit, which is a file, an old text and a new one.
func (b bench) cache(path string, edits []string) error {
	var first run
	step := func(name string) error {
		r, verdicts, err := b.scan("--cache", filepath.Join(b.scratch, "cache"), path)
		if first = cmp.Or(first, r); err == nil {
			fmt.Fprintf(b.out, "%s: %.2f s = %.1f%%, %.2f s of CPU = %.1f%%; %s\n", name, r.seconds, 100*r.seconds/first.seconds, r.work, 100*r.work/first.work, verdicts)
		}
		return err
	}
	for edit := range slices.Chunk(edits, 3) {
		if text, err := os.ReadFile(edit[0]); err != nil || !strings.Contains(string(text), edit[1]) {
			return cmp.Or(err, fmt.Errorf("%s has no %s", edit[0], edit[1]))
		}
	}
	err := step("first scan")
	if err == nil {
		err = step("nothing changed")
	}
	for edit := range slices.Chunk(edits, 3) {
		if err == nil {
			err = whileEdited(edit[0], edit[1], edit[2], func() error { return step("after an edit to " + edit[0]) })
		}
	}
	return err
}

// whileEdited changes the first old in a file, and puts the file back after the work.
func whileEdited(file, old, changed string, work func() error) error {
	original, err := os.ReadFile(file)
	if err != nil {
		return err
	}
	if err = os.WriteFile(file, []byte(strings.Replace(string(original), old, changed, 1)), 0o600); err == nil {
		err = work()
	}
	return errors.Join(err, os.WriteFile(file, original, 0o600))
}
