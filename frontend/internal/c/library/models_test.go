package library

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// The embedded IR itself is compiled, under other names.
func TestModelsAgreeWithTheSystemsLibrary(t *testing.T) {
	ir := regexp.MustCompile(`@[\w.]+`).ReplaceAllStringFunc(lp64Text, func(symbol string) string {
		if lp64().entries[symbol[1:]] != "" && !strings.HasPrefix(lp64().entries[symbol[1:]], "declare") {
			return "@model_" + symbol[1:]
		}
		return symbol
	})
	ir = strings.Replace(ir, "target datalayout", ";", 1)
	models, program := filepath.Join(t.TempDir(), "models.ll"), filepath.Join(t.TempDir(), "compare")
	if err := os.WriteFile(models, []byte(ir), 0o600); err != nil {
		t.Fatal(err)
	}
	pipe(t, "", "clang-19", "-w", "-fno-builtin", "-o", program, "testdata/compare.c", models)
	if output, err := exec.CommandContext(t.Context(), program).CombinedOutput(); err != nil {
		t.Errorf("%v\n%s", err, output)
	}
}
