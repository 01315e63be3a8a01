// This file records the talk with a process as a script that the solver can run again.

package solver

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
)

// A dump is the script of one process. The nil dump records nothing. It is unbuffered, so that it
// is whole however we end, and a write that fails does not fail the query.
type dump struct{ file *os.File }

// newDump takes the first free number from the given one on, since pools may share a directory.
func newDump(directory string, number int, command []string) (*dump, error) {
	if directory == "" {
		return nil, nil
	}
	err := os.MkdirAll(directory, 0o777)
	for ; err == nil; number++ {
		var file *os.File
		file, err = os.OpenFile(filepath.Join(directory, fmt.Sprintf("solver-%03d.smt2", number)), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
		if err == nil {
			d := &dump{file}
			d.comment("replay with: " + strings.Join(command, " ") + " < FILE")
			return d, nil
		}
		if errors.Is(err, fs.ErrExist) {
			err = nil
		}
	}
	return nil, fmt.Errorf("cannot dump the solver's queries: %w", err)
}

func (d *dump) write(text string) {
	if d != nil {
		_, _ = d.file.WriteString(text)
	}
}

func (d *dump) comment(text string) {
	if d != nil && text != "" {
		d.write("; " + strings.NewReplacer("\n", "\n; ", "\r", "").Replace(text) + "\n")
	}
}

func (d *dump) close(cause error) {
	if d != nil {
		d.comment("ended: " + cause.Error())
		d.file.Close()
	}
}
