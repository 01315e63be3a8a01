// This file writes the folder of a reproducer.

package artifact

import (
	"bytes"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/problem"
)

// Reproducer writes the files of the outcome's reproducer, and notes their folder there. If it has none,
// those of an earlier problem are removed.
func Reproducer(p Place, o *problem.Outcome) error {
	folder, files := p.of(o.File), o.Reproducer.Files
	// Their names are common, so the folder may have the user's own.
	for _, name := range []string{"Makefile", "driver.c", "standins.c", "rename.sed"} {
		path := filepath.Join(folder, name)
		old, unreadable := os.ReadFile(path)
		switch isOurs := bytes.Contains(old[:min(len(old), 32)], []byte("Written by t2verify")); {
		case unreadable == nil && !isOurs && files[name] != "":
			return fmt.Errorf("%s is not a reproducer's, and would be overwritten", path)
		case isOurs && files[name] == "":
			if err := os.Remove(path); err != nil {
				return err
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(files)) {
		if err := p.write(filepath.Join(folder, name), []byte(files[name])); err != nil {
			return err
		}
	}
	if files != nil {
		o.Reproducer.Folder = folder
	}
	return nil
}
