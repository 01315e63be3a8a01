// This file finds the files of a project, and the flags to compile each with.
//
// A compilation database is input like any other. Its commands are never run, and of their flags only those
// are kept that are known to do no more than decide what the source means.

package scan

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/t2verify/t2verify/frontend/internal/c/clang"
	"github.com/t2verify/t2verify/frontend/internal/source"
)

type file struct {
	path      string
	language  clang.Language
	arguments []string
	digest    string // of its text, once that is read
}

const databaseName = "compile_commands.json"

func languageOf(path string) clang.Language {
	switch extension := filepath.Ext(path); {
	case extension == ".C" || slices.Contains([]string{".cc", ".cpp", ".cxx", ".c++", ".ii"}, strings.ToLower(extension)):
		return clang.CPP
	case extension == ".c" || extension == ".i":
		return clang.C
	}
	return ""
}

// gather keeps the first of a file that comes twice.
func gather(paths []string) (files []file, err error) {
	if len(paths) == 0 {
		return nil, errors.New("scan needs C files, a folder or a " + databaseName)
	}
	for _, path := range paths {
		found, err := filesAt(path)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", path, err)
		}
		files = append(files, found...)
	}
	seen := map[string]bool{}
	return slices.DeleteFunc(files, func(f file) bool {
		key := f.path
		if target, err := filepath.EvalSymlinks(f.path); err == nil {
			key = shorten(target)
		}
		repeated := seen[key]
		seen[key] = true
		return repeated
	}), nil
}

func filesAt(path string) (files []file, err error) {
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		switch {
		case strings.EqualFold(filepath.Ext(path), ".json"):
			return readDatabase(path)
		case languageOf(path) == "" && err != nil:
			return nil, errors.Unwrap(err)
		case languageOf(path) == "":
			return nil, errors.New("scan takes files of C or C++, folders, and a " + databaseName)
		}
		return []file{{path: shorten(path), language: languageOf(path)}}, nil
	}
	if _, err := os.Stat(filepath.Join(path, databaseName)); err == nil {
		return readDatabase(filepath.Join(path, databaseName))
	}
	// With the separator, a symbolic link to a folder is entered.
	root := filepath.Clean(path) + string(filepath.Separator)
	arguments := []string{"-I", shorten(path), "-I", shorten(filepath.Join(path, "include"))}
	_ = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		switch hidden := path != root && strings.HasPrefix(entry.Name(), "."); {
		case hidden && entry.IsDir():
			return fs.SkipDir
		case err != nil, !hidden && !entry.IsDir() && languageOf(path) != "": // what cannot be read is reported in its turn
			files = append(files, file{path: shorten(path), language: languageOf(path), arguments: arguments})
		}
		return nil
	})
	if len(files) == 0 {
		return nil, errors.New("the folder has no file of C or C++, and no " + databaseName)
	}
	return files, nil
}

// shorten makes a path relative if it is within the current folder. The result cannot pass for an option.
func shorten(path string) string {
	path = filepath.Clean(path)
	if here, err := os.Getwd(); err == nil && filepath.IsAbs(path) {
		if relative, err := filepath.Rel(here, path); err == nil && filepath.IsLocal(relative) {
			path = relative
		}
	}
	if strings.ContainsAny(path[:1], "-@=") {
		return "." + string(filepath.Separator) + path
	}
	return path
}

type entry struct {
	Directory, File, Command string
	Arguments                []string
}

func readText(path string) (string, error) {
	data, err := readFile(path)
	if err != nil {
		return "", err
	}
	return source.Decode(data)
}

func readDatabase(path string) (files []file, err error) {
	text, err := readText(path)
	if err != nil {
		return nil, err
	}
	var entries []entry
	if err := json.Unmarshal([]byte(text), &entries); err != nil {
		if syntax, is := errors.AsType[*json.SyntaxError](err); is {
			return nil, fmt.Errorf("line %d: %w", 1+strings.Count(text[:min(int(syntax.Offset), len(text))], "\n"), err)
		}
		return nil, errors.New(`a compilation database is a list of objects, each with "directory", "file", and "command" or "arguments"`)
	}
	for n, e := range entries {
		f, err := e.read(filepath.Dir(path))
		if err != nil {
			return nil, fmt.Errorf("entry %d: %w", n+1, err)
		}
		if f.language != "" {
			files = append(files, f)
		}
	}
	if len(files) == 0 {
		return nil, errors.New("the database lists no file of C or C++")
	}
	return files, nil
}

func within(folder, path string) string {
	if filepath.IsAbs(path) {
		return shorten(path)
	}
	return shorten(filepath.Join(folder, path))
}

var (
	// pathFlags take a path, attached or as the next word.
	pathFlags = []string{"-isystem", "-iquote", "-idirafter", "-include", "-imacros", "-isysroot", "--sysroot", "-I"}
	// valueFlags take a next word, which is dropped with them.
	valueFlags = []string{"-o", "-MF", "-MT", "-MQ", "-MJ", "-Xclang", "-Xpreprocessor", "-Xassembler", "-Xlinker", "-mllvm", "-include-pch", "--param", "-arch"}
	plainFlag  = regexp.MustCompile(`^(-[DU][A-Za-z_].*|-std=[\w+:]+|--target=[\w.-]+|-stdlib=lib(std)?c\+\+|-ansi|-pthread|-nostdinc(\+\+)?|` +
		`-m(32|64|(no-)?(sse[\d.]*|ssse3|avx[\da-z]*|bmi2?|aes|pclmul|popcnt|fma|sha))|` +
		`-f(no-)?(freestanding|signed-char|unsigned-char|short-enums|short-wchar|wrapv|gnu89-inline|ms-extensions|common|exceptions|rtti|pack-struct(=\d+)?))$`)
)

func (e entry) read(folder string) (f file, err error) {
	words := e.Arguments
	if words == nil {
		words, err = source.Split(e.Command, isEscapedInAShell)
	}
	if err != nil {
		return f, err
	}
	if e.File == "" || len(words) == 0 {
		return f, errors.New(`it needs "file", and "command" or "arguments"`)
	}
	folder = within(folder, e.Directory)
	f = file{path: within(folder, e.File), language: languageOf(e.File)}
	if f.language == clang.C && strings.Contains(filepath.Base(words[0]), "++") {
		f.language = clang.CPP
	}
	left := mostResponseFiles
	if words, err = expand(words[1:], folder, &left); err != nil {
		return f, err
	}
	for n := 0; n < len(words); n++ {
		word := words[n]
		next := func() string {
			if n++; n < len(words) {
				return words[n]
			}
			return ""
		}
		switch k := slices.IndexFunc(pathFlags, func(flag string) bool { return strings.HasPrefix(word, flag) }); {
		case slices.Contains(valueFlags, word):
			next()
			word = ""
		case k >= 0 && word == pathFlags[k]:
			f.arguments = append(f.arguments, word, within(folder, next()))
		case k >= 0:
			f.arguments = append(f.arguments, pathFlags[k], within(folder, strings.TrimPrefix(word[len(pathFlags[k]):], "=")))
		case word == "-D" || word == "-U" || word == "-x":
			word += next()
		case word == "-target":
			word = "--target=" + next()
		}
		if language, named := map[string]clang.Language{"-xc": clang.C, "-xc++": clang.CPP}[word]; named {
			f.language = language
		} else if plainFlag.MatchString(word) {
			f.arguments = append(f.arguments, word)
		}
	}
	return f, nil
}

const mostResponseFiles = 64

// expand puts the words of each response file in its place.
func expand(words []string, folder string, left *int) (expanded []string, err error) {
	for _, word := range words {
		name, isResponse := strings.CutPrefix(word, "@")
		if !isResponse {
			expanded = append(expanded, word)
			continue
		}
		if *left--; *left < 0 {
			return nil, fmt.Errorf("it uses more than %d response files, as when one names itself", mostResponseFiles)
		}
		// CMake names the maps of C++ modules before it has made them.
		text, err := readText(within(folder, name))
		if err != nil && !strings.HasSuffix(name, ".modmap") {
			return nil, fmt.Errorf("the response file %s: %w", name, err)
		}
		inner, err := source.Split(text, isEscapedInAShell)
		if err == nil {
			inner, err = expand(inner, folder, left)
		}
		if err != nil {
			return nil, err
		}
		expanded = append(expanded, inner...)
	}
	return expanded, nil
}

func isEscapedInAShell(quote, next byte) bool {
	return quote == 0 && filepath.Separator == '/' || strings.IndexByte("\"\\$`", next) >= 0
}
