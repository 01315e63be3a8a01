// This file runs the commands that the README and the docs show: those after a prompt, and bare
// calls of t2verify on an example.
//
// A page's commands run in order, in a folder that has the examples both in itself and in
// testdata/examples. Each line of output that a page shows at the margin must appear, apart from
// times and versions; "..." stands for any text. Indented lines are not compared, since they depend
// on which technique wins a race.

package main

import (
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

type shown struct {
	command string
	output  []string
}

func commandsOf(page string) (commands []shown) {
	inBlock, prompted, continued := false, false, false
	for line := range strings.SplitSeq(page, "\n") {
		last := len(commands) - 1
		switch {
		case strings.HasPrefix(line, "```"):
			inBlock, prompted = !inBlock, false
		case !inBlock:
			continue
		case continued:
			commands[last].command += "\n" + line
		case strings.HasPrefix(line, "$ "):
			commands, prompted = append(commands, shown{command: line[2:]}), true
		case prompted && line != "" && !strings.HasPrefix(line, " "):
			commands[last].output = append(commands[last].output, line)
			continue
		case strings.HasPrefix(line, "t2verify ") && strings.Contains(line, "testdata/examples/") && !strings.Contains(line, "--solver-cmd"):
			commands = append(commands, shown{command: line})
		default:
			continue
		}
		continued = strings.HasSuffix(line, `\`)
	}
	return commands
}

func patternOf(line string) *regexp.Regexp {
	pattern := strings.ReplaceAll(regexp.QuoteMeta(line), `\.\.\.`, `.*`)
	pattern = regexp.MustCompile(`\d+(\\\.\d+)+`).ReplaceAllLiteralString(pattern, `[\d.e-]+`)
	// A proof that needs no query can be over before the solver has given its name.
	pattern = regexp.MustCompile(` with (z3|cvc5) \[\\d\.e-\]\+`).ReplaceAllString(pattern, `($0)?`)
	return regexp.MustCompile(`(?m)^` + pattern + `$`)
}

func forEachPage(t *testing.T, check func(t *testing.T, path, page string)) {
	pages, _ := filepath.Glob(root + "/docs/*.md")
	for _, path := range append(pages, root+"/README.md") {
		t.Run(filepath.Base(path), func(t *testing.T) {
			t.Parallel()
			page, err := os.ReadFile(path)
			if err != nil {
				t.Fatal(err)
			}
			check(t, path, string(page))
		})
	}
}

func TestDocsCommands(t *testing.T) {
	forEachPage(t, func(t *testing.T, path, page string) {
		commands := commandsOf(page)
		if len(commands) == 0 && filepath.Base(path) == "README.md" {
			t.Error("no command was found")
		}
		runShown(t, commands)
	})
}

func TestDocsLinks(t *testing.T) {
	forEachPage(t, func(t *testing.T, path, page string) {
		for _, link := range regexp.MustCompile(`\]\(([\w./-]+\.(?:md|t2|c|go))?(#[\w-]+)?\)`).FindAllStringSubmatch(page, -1) {
			target, err := os.ReadFile(filepath.Join(filepath.Dir(path), cmp.Or(link[1], filepath.Base(path))))
			if err != nil || link[2] != "" && !slices.Contains(anchorsOf(string(target)), link[2]) {
				t.Errorf("the link to %s leads nowhere", link[1]+link[2])
			}
		}
	})
}

func anchorsOf(page string) (anchors []string) {
	for _, heading := range regexp.MustCompile(`(?m)^#+ (.*)`).FindAllStringSubmatch(page, -1) {
		words := regexp.MustCompile(`[^\w -]`).ReplaceAllString(strings.ToLower(heading[1]), "")
		anchors = append(anchors, "#"+strings.ReplaceAll(words, " ", "-"))
	}
	return anchors
}

func runShown(t *testing.T, commands []shown) {
	folder := t.TempDir()
	for _, place := range []string{folder, filepath.Join(folder, "testdata/examples")} {
		if err := os.CopyFS(place, os.DirFS(root+"/testdata/examples")); err != nil {
			t.Fatal(err)
		}
	}
	for _, c := range commands {
		// The script would build the command again, and this test has it already.
		command := exec.Command("sh", "-c", strings.Replace(c.command, "scripts/run ", "t2verify ", 1))
		command.Dir = folder
		output, err := command.CombinedOutput()
		code, err := exitCode(err)
		if err != nil || code > 3 || code == 3 && len(c.output) == 0 {
			t.Errorf("%s\nexit code %d, error %v\n%s", c.command, code, err, output)
		}
		for _, line := range c.output {
			if !patternOf(line).Match(output) {
				t.Errorf("%s\nthe page shows:\n%s\nand the output is:\n%s", c.command, line, output)
			}
		}
	}
}
