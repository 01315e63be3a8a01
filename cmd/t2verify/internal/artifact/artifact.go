// Package artifact writes the files that go with a verdict: its certificate, report and graphs.
package artifact

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/atomicfile"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/batch"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/problem"
	"github.com/t2verify/t2verify/cmd/t2verify/internal/report"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
)

// A Place says where the artifact of each problem goes. The zero value is nowhere.
type Place struct {
	path string
	// each is true if path is a folder with an entry for each problem, named as it is plus the suffix.
	each   bool
	suffix string
}

// File returns the place that a flag's path names for the artifacts of the files. A folder, or a
// path that ends in a separator, gets one for each. Faults show now, not after a long proof.
func File(path, suffix string, files []string) (Place, error) {
	switch {
	case path == "":
		return Place{}, nil
	case batch.IsFolder(path) || os.IsPathSeparator(path[len(path)-1]):
		return folder(Place{path, true, suffix}, files)
	case len(files) > 1:
		return Place{}, fmt.Errorf("one file cannot serve %d problems; name a folder, as in %s/", len(files), strings.TrimSuffix(path, filepath.Ext(path)))
	}
	return Place{path: path}, Writable(path, files)
}

// Writable returns an error if the folder of path is missing, or path is one of the inputs.
func Writable(path string, inputs []string) error {
	if !batch.IsFolder(filepath.Dir(path)) {
		return fmt.Errorf("there is no folder %s", filepath.Dir(path))
	}
	existing, _ := os.Stat(path)
	for _, file := range inputs {
		if input, err := os.Stat(file); err == nil && input.Mode().IsRegular() && os.SameFile(existing, input) {
			return fmt.Errorf("%s is the input, and would be overwritten", path)
		}
	}
	return nil
}

// Folder returns the place for artifacts that are several files each. If there are several
// problems, each gets a folder within it.
func Folder(path string, files []string) (Place, error) {
	if path == "" {
		return Place{}, nil
	}
	return folder(Place{path: path, each: len(files) > 1}, files)
}

func folder(p Place, files []string) (Place, error) {
	owners := map[string]string{}
	for _, file := range files {
		if other, taken := owners[p.of(file)]; taken {
			return p, fmt.Errorf("%s and %s would both be written to %s", other, file, p.of(file))
		}
		owners[p.of(file)] = file
	}
	return p, os.MkdirAll(p.path, 0o777)
}

// Within returns the place that has an entry for each name in a folder.
func Within(folder, suffix string) Place { return Place{folder, true, suffix} }

// Put writes the artifact for a name and returns its path. Without data it removes an earlier one.
func (p Place) Put(name string, data []byte) (string, error) {
	if data != nil {
		return p.of(name), p.write(p.of(name), data)
	}
	if err := os.Remove(p.of(name)); !errors.Is(err, fs.ErrNotExist) {
		return "", err
	}
	return "", nil
}

// IsSet reports whether the artifact is wanted.
func (p Place) IsSet() bool { return p.path != "" }

// of mirrors the file's path within the folder, and never leaves that.
func (p Place) of(file string) string {
	if !p.each {
		return p.path
	}
	if file == problem.StandardInput {
		file = "stdin"
	}
	within := filepath.Join(string(filepath.Separator), strings.TrimPrefix(file, filepath.VolumeName(file)))
	return filepath.Join(p.path, within) + p.suffix
}

func (p Place) write(path string, data []byte) error {
	if p.each {
		if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
			return err
		}
	}
	return atomicfile.Write(path, data)
}

// Certificate writes the outcome's certificate, which records how the program was read.
func Certificate(p Place, o *problem.Outcome, reading proof.Reading) error {
	data, err := o.Certificate.WithReading(reading).MarshalJSON()
	if err != nil {
		return err
	}
	return p.write(p.of(o.File), data)
}

// Witness writes the text of the outcome's witness.
func Witness(p Place, o *problem.Outcome, text []byte) error { return p.write(p.of(o.File), text) }

// Report writes the outcome as a web page.
func Report(ctx context.Context, p Place, o *problem.Outcome) error {
	page, err := report.Page(ctx, o)
	if err != nil {
		return err
	}
	return p.write(p.of(o.File), page)
}

// Graphs writes those of input.dot, simplified.dot and proof.dot that the outcome has, and returns
// their paths. It removes the others, which would be left from another problem.
func Graphs(p Place, o *problem.Outcome) (written []string, err error) {
	var input, simplified, proved string
	input = frontend.Draw(o.Source.Program, o.Property, frontend.Marks{})
	if o.Simplified != nil {
		simplified = frontend.Draw(o.Simplified, logic.Property{}, frontend.Marks{})
	}
	if o.Explanation != nil {
		proved = report.Graph(o)
	}
	for _, graph := range []struct{ name, text string }{{"input.dot", input}, {"simplified.dot", simplified}, {"proof.dot", proved}} {
		path := filepath.Join(p.of(o.File), graph.name)
		if graph.text == "" {
			err = os.Remove(path)
		} else if err = p.write(path, []byte(graph.text)); err == nil {
			written = append(written, path)
		}
		if err != nil && (graph.text != "" || !errors.Is(err, fs.ErrNotExist)) {
			return written, err
		}
	}
	return written, nil
}
