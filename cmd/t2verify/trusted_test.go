// This file keeps the table of what is trusted, in docs/certificates.md, in step with the imports of the
// gate and of the front ends.

package main

import (
	"bytes"
	"flag"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "rewrite the sizes in the table of what is trusted")

// trustedLines counts the lines of each of our packages that a verdict depends on, without their tests.
func trustedLines(t *testing.T) map[string]int {
	const module = "github.com/t2verify/t2verify/"
	list, err := exec.Command("go", "list", "-deps", module+"engine/internal/trusted/gate", module+"frontend").Output()
	if err != nil {
		t.Fatal(err)
	}
	// Package scan imports the search too, but believes only the checker.
	list = append(list, module+"frontend/scan "+module+"frontend/internal/c/project "+module+"frontend/internal/c/sketch "+module+"frontend/internal/c/interpreter"...)
	lines := map[string]int{}
	for path := range strings.FieldsSeq(string(list)) {
		name, isOurs := strings.CutPrefix(path, module)
		// Conversions and drawings come from the same public package, as drivers do, and no verdict reads them.
		if !isOurs || name == "frontend/internal/text/export" || name == "frontend/internal/c/harness" {
			continue
		}
		code, _ := filepath.Glob(filepath.Join(root, name, "*.go"))
		models, _ := filepath.Glob(filepath.Join(root, name, "models", "*.[ch]"))
		for _, file := range append(code, models...) {
			text, err := os.ReadFile(file)
			if err != nil {
				t.Fatal(err)
			}
			if !strings.HasSuffix(file, "_test.go") {
				lines[name] += bytes.Count(text, []byte("\n"))
			}
		}
	}
	return lines
}

func TestDocsListWhatIsTrusted(t *testing.T) {
	const path = root + "/docs/certificates.md"
	page, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	lines := trustedLines(t)
	row := regexp.MustCompile("(?m)^\\| (`[^|]+`) \\| ([\\d,]+) \\|")
	page = row.ReplaceAllFunc(page, func(text []byte) []byte {
		cells, size := row.FindStringSubmatch(string(text)), 0
		for pattern := range strings.SplitSeq(strings.ReplaceAll(cells[1], "`", ""), ", ") {
			before := size
			for name, count := range lines {
				if folder, isTree := strings.CutSuffix(pattern, "..."); name == pattern || isTree && strings.HasPrefix(name+"/", folder) {
					size += count
					delete(lines, name)
				}
			}
			if size == before {
				t.Errorf("the table lists %s, which no verdict depends on", pattern)
			}
		}
		stated, _ := strconv.Atoi(strings.ReplaceAll(cells[2], ",", ""))
		if gap := max(size-stated, stated-size); gap > max(100, size/5) && !*update {
			t.Errorf("%s has %d lines, not %d; run this test with -update", cells[1], size, stated)
		}
		if size = (size + 25) / 50 * 50; size < 1000 {
			return fmt.Appendf(nil, "| %s | %d |", cells[1], size)
		}
		return fmt.Appendf(nil, "| %s | %d,%03d |", cells[1], size/1000, size%1000)
	})
	if len(lines) > 0 {
		t.Errorf("the table leaves out %v", slices.Sorted(maps.Keys(lines)))
	}
	if *update {
		if err := os.WriteFile(path, page, 0o666); err != nil {
			t.Fatal(err)
		}
	}
}
