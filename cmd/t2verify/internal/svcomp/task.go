// This file reads tasks. It never looks at an expected verdict.

package svcomp

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"go.yaml.in/yaml/v4"

	"github.com/t2verify/t2verify/logic"
)

// A DataModel gives the sizes of C's types.
type DataModel string

// The data models.
const (
	ILP32 DataModel = "ILP32"
	LP64  DataModel = "LP64"
)

// Flag returns the compiler's flag for the model.
func (m DataModel) Flag() string {
	if m == ILP32 {
		return "-m32"
	}
	return "-m64"
}

// ModelOf returns the model that a compiler's flags ask for, or nothing.
func ModelOf(flags []string) (model DataModel) {
	for _, flag := range flags {
		for _, m := range []DataModel{ILP32, LP64} {
			if flag == m.Flag() {
				model = m
			}
		}
	}
	return model
}

// A Task is a program to verify.
type Task struct {
	Inputs []string
	// Model is empty if the task names none.
	Model DataModel
	// Properties are the names of its property files.
	Properties []string
	// Warnings say where the task was not taken at its word.
	Warnings []string
}

// IsTask reports whether the path has a task's extension, in any letter case.
func IsTask(path string) bool {
	return slices.Contains([]string{".yml", ".yaml"}, strings.ToLower(filepath.Ext(path)))
}

// ReadTask reads a task, and finds its files.
func ReadTask(path string) (*Task, error) {
	text, err := readText(path, maxBytes)
	if err != nil {
		return nil, err
	}
	t, patterns, err := parseTask(path, text)
	for i := 0; i < len(patterns) && err == nil; i++ {
		err = t.find(path, patterns[i])
	}
	if err != nil {
		return nil, err
	}
	return t, nil
}

// A taskReader keeps the first fault that it meets.
type taskReader struct {
	path string
	err  error
}

func (r *taskReader) fail(n *yaml.Node, format string, arguments ...any) {
	if r.err == nil {
		r.err = fault(logic.Position{File: r.path, Line: n.Line, Column: n.Column}, format, arguments...)
	}
}

// parseTask returns the patterns for the inputs beside a task that has none yet.
func parseTask(path, text string) (*Task, []*yaml.Node, error) {
	var document yaml.Node
	if err := yaml.Unmarshal([]byte(text), &document); err != nil {
		if syntax, is := errors.AsType[*yaml.LoadError](err); is {
			if lines := strings.Split(text, "\n"); 0 < syntax.Mark.Line && syntax.Mark.Line <= len(lines) &&
				strings.HasPrefix(strings.TrimLeft(lines[syntax.Mark.Line-1], " "), "\t") {
				syntax.Message = "it is indented with a tab; use spaces"
			}
			return nil, nil, fault(logic.Position{File: path, Line: syntax.Mark.Line, Column: syntax.Mark.Column}, "this is not YAML: %s", syntax.Message)
		}
		return nil, nil, fault(logic.Position{File: path}, "this is not YAML: %v", err)
	}
	r, root := &taskReader{path: path}, &document
	if r.checkNesting(root, 0); len(document.Content) > 0 {
		root = document.Content[0]
	}
	version, inputs := r.field(root, "format_version"), items(r.field(root, "input_files"))
	switch {
	case version == nil || len(inputs) == 0:
		r.fail(root, "this is no SV-COMP task, which has a format_version and input_files")
	case !slices.Contains([]string{"1", "1.0", "2", "2.0", "2.1"}, r.text(version)):
		r.fail(version, "the format_version is %q, and those from 1.0 to 2.1 are known", version.Value)
	case len(inputs) > maxInputs:
		r.fail(root, "the task has more than %d input files, which is the limit", maxInputs)
	}
	for _, input := range inputs {
		r.text(input)
	}
	t, options := &Task{}, r.field(root, "options")
	if language := r.field(options, "language"); language != nil && !strings.EqualFold(r.text(language), "C") {
		r.fail(language, "the language is %q, and a task must be in C", language.Value)
	}
	if model := r.field(options, "data_model"); model != nil {
		if t.Model = DataModel(strings.ToUpper(r.text(model))); t.Model != ILP32 && t.Model != LP64 {
			r.fail(model, "the data_model is %q, which is neither %s nor %s", model.Value, ILP32, LP64)
		}
	}
	// Aliases could make the list times the fields of an entry quadratic.
	properties := items(r.field(root, "properties"))
	for _, property := range properties[:min(len(properties), maxInputs)] {
		if file := r.field(property, "property_file"); file != nil {
			t.Properties = append(t.Properties, filepath.Base(strings.ReplaceAll(r.text(file), `\`, "/")))
		}
	}
	return t, inputs, r.err
}

func (r *taskReader) checkNesting(n *yaml.Node, depth int) {
	if depth > maxNesting+1 {
		r.fail(n, "this is nested more than %d deep, which is the limit", maxNesting)
		return
	}
	for _, inner := range n.Content {
		r.checkNesting(inner, depth+1)
	}
}

func resolved(n *yaml.Node) *yaml.Node {
	if n.Alias != nil {
		return n.Alias
	}
	return n
}

// field returns the value of a map's key, in any letter case, or nil.
func (r *taskReader) field(n *yaml.Node, key string) (value *yaml.Node) {
	if n == nil || n.ShortTag() == "!!null" {
		return nil
	}
	if n.Kind != yaml.MappingNode {
		r.fail(n, "expected a map with the key %s, as in an SV-COMP task", key)
		return nil
	}
	for pair := range slices.Chunk(n.Content, 2) {
		switch {
		case pair[0].Value == "<<":
			r.fail(pair[0], "a task cannot merge maps; write the keys out")
		case !strings.EqualFold(strings.TrimSpace(pair[0].Value), key):
		case value != nil:
			r.fail(pair[0], "%s is given twice", key)
		default:
			value = resolved(pair[1])
		}
	}
	return value
}

// items takes a single value for a list of one.
func items(n *yaml.Node) (list []*yaml.Node) {
	switch {
	case n == nil || n.ShortTag() == "!!null":
		return nil
	case n.Kind != yaml.SequenceNode:
		return []*yaml.Node{n}
	}
	for _, item := range n.Content {
		list = append(list, resolved(item))
	}
	return list
}

func (r *taskReader) text(n *yaml.Node) string {
	if n.Kind != yaml.ScalarNode {
		r.fail(n, "expected a single value")
	}
	return strings.TrimSpace(n.Value)
}

// find adds the files that a pattern names, relative to the task.
func (t *Task) find(path string, pattern *yaml.Node) error {
	at, name := logic.Position{File: path, Line: pattern.Line, Column: pattern.Column}, strings.TrimSpace(pattern.Value)
	matches := matching(filepath.Dir(path), name)
	if original, isPreprocessed := strings.CutSuffix(name, ".i"); len(matches) == 0 && isPreprocessed {
		// The competition makes each .i file from the .c file beside it.
		if matches = matching(filepath.Dir(path), strings.TrimSuffix(original, ".c")+".c"); len(matches) > 0 {
			t.Warnings = append(t.Warnings, "the task's "+name+" is missing, so its source "+filepath.Base(matches[0])+" was read")
		}
	}
	if len(matches) == 0 {
		return fault(at, "no file matches the input %q", name)
	}
	for _, file := range matches {
		if len(t.Inputs) == maxInputs {
			return fault(at, "the task has more than %d input files, which is the limit", maxInputs)
		}
		if !slices.Contains(t.Inputs, file) {
			t.Inputs = append(t.Inputs, file)
		}
	}
	return nil
}

// matching lists the files that a name or pattern stands for. A task from Windows may have backslashes.
func matching(folder, pattern string) []string {
	pattern = filepath.FromSlash(strings.ReplaceAll(pattern, `\`, "/"))
	if filepath.IsAbs(pattern) {
		folder = ""
	}
	if literal := filepath.Join(folder, pattern); isFile(literal) {
		return []string{literal}
	}
	// The folder's own name is no pattern.
	matches, _ := filepath.Glob(filepath.Join(strings.NewReplacer("[", "[[]", "*", "[*]", "?", "[?]").Replace(folder), pattern))
	return slices.DeleteFunc(matches, func(file string) bool { return !isFile(file) })
}

func isFile(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}
