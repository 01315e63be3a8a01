// This file keeps what clang has printed, and hands it out again as long as clang would print the same.
//
// The key has the compiler, its arguments and the source. The entry names the headers that were read, and has a digest
// of their contents and of which files exist that could be read in their place.

package scan

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"
)

type compiledJSON struct {
	Headers []string
	Digest  string
}

// A memory is that of the compiler during one scan, in which it looks at each path once.
type memory struct {
	store
	since   time.Time
	headers memo[header]
	exists  memo[bool]
}

type header struct {
	digest    string
	isSettled bool     // it was last changed before the scan began
	probes    []string // the names that it asks __has_include about
}

type memo[T any] struct {
	mutex sync.Mutex
	known map[string]func() T
}

func (m *memo[T]) get(key string, compute func() T) T {
	m.mutex.Lock()
	if m.known == nil {
		m.known = map[string]func() T{}
	}
	if m.known[key] == nil {
		m.known[key] = sync.OnceValue(compute)
	}
	value := m.known[key]
	m.mutex.Unlock()
	return value()
}

var (
	probe           = regexp.MustCompile(`^(?:_next)?\s*\(\s*[<"]([^>"\n]+)`)
	includeSettings = []string{"CPATH", "C_INCLUDE_PATH", "CPLUS_INCLUDE_PATH", "SDKROOT", "CCC_OVERRIDE_OPTIONS"}
)

func probesIn(text string) (names []string) {
	for _, rest := range strings.Split(text, "__has_include")[1:] {
		if match := probe.FindStringSubmatch(rest); match != nil {
			names = append(names, match[1])
		}
	}
	return names
}

func (m *memory) header(path string) header {
	return m.headers.get(path, func() header {
		data, unread := readFile(path)
		info, err := os.Stat(path)
		return header{digest(string(data), fmt.Sprint(unread)), unread == nil && err == nil && info.ModTime().Before(m.since), probesIn(string(data))}
	})
}

// survey returns the digest for an entry, and whether none of the headers may have changed since clang read it.
func (m *memory) survey(arguments []string, source string, headers []string) (sum string, isSettled bool) {
	folders, names := map[string]bool{".": true, "/usr/local/include": true}, map[string]bool{}
	for n, argument := range arguments {
		if k := slices.IndexFunc(pathFlags, func(flag string) bool { return strings.HasPrefix(argument, flag) }); k >= 0 && argument != pathFlags[k] {
			folders[filepath.Clean(argument[len(pathFlags[k]):])] = true
		} else if k >= 0 && n+1 < len(arguments) {
			folders[filepath.Clean(arguments[n+1])] = true
		}
	}
	for _, setting := range includeSettings {
		for _, folder := range filepath.SplitList(os.Getenv(setting)) {
			folders[filepath.Clean(folder)] = true
		}
	}
	parts, probes := []string{}, probesIn(source)
	isSettled = true
	for _, path := range headers {
		h := m.header(path)
		parts, probes, isSettled, folders[filepath.Dir(path)] = append(parts, h.digest), append(probes, h.probes...), isSettled && h.isSettled, true
	}
	for _, name := range probes {
		names[name] = true
	}
	for _, path := range headers { // by any name under which one of the folders has it
		for folder := path; folder != filepath.Dir(folder); {
			if folder = filepath.Dir(folder); folders[folder] {
				name, _ := filepath.Rel(folder, path)
				names[name] = true
			}
		}
	}
	sorted := slices.Sorted(maps.Keys(names))
	for _, folder := range slices.Sorted(maps.Keys(folders)) {
		for _, name := range sorted {
			path := folder + string(filepath.Separator) + name
			if m.exists.get(path, func() bool { _, err := os.Stat(path); return err == nil }) {
				parts, isSettled = append(parts, path), isSettled && (slices.Contains(headers, filepath.Clean(path)) || m.header(path).isSettled)
			}
		}
	}
	return digest(parts...), isSettled
}

// run stands between a compiler and its process, as [clang.Compiler.Through].
func (m *memory) run(path string, arguments []string, input []byte, run func(more ...string) ([]byte, error)) ([]byte, error) {
	info, err := os.Stat(path)
	// What a response file or a plugin says is not among the headers.
	if m.folder == "" || err != nil || slices.ContainsFunc(arguments, opaqueFlag.MatchString) {
		return run()
	}
	parts := append([]string{"compiled", path, fmt.Sprint(info.Size(), info.ModTime().UnixNano()), string(input)}, arguments...)
	for _, setting := range includeSettings {
		parts = append(parts, os.Getenv(setting))
	}
	key := digest(parts...)
	if entry, output := recall[compiledJSON](m.store, key); entry != nil {
		if sum, _ := m.survey(arguments, string(input), entry.Headers); sum == entry.Digest {
			return output, nil
		}
	}
	// An empty file shows that the folder can be written, without which clang would fail.
	list := m.temporary()
	if os.MkdirAll(m.folder, 0o777) != nil || os.WriteFile(list, nil, 0o666) != nil {
		return run()
	}
	defer os.Remove(list)
	output, err := run("-MD", "-MT", "it", "-MF", list)
	rule, _ := os.ReadFile(list) // if it is missing, nothing is kept
	if headers, isRule := prerequisites(string(rule)); err == nil && isRule {
		if sum, isSettled := m.survey(arguments, string(input), headers); isSettled {
			remember(m.store, key, compiledJSON{headers, sum}, output)
		}
	}
	return output, err
}

var opaqueFlag = regexp.MustCompile(`^(@|--config|-fplugin|-load|-fmodule|-include-pch|-ivfsoverlay|-M|-Wp,)`)

// prerequisites reads the rule that clang writes for make. A name that comes out wrong is of no file, and so is not settled.
func prerequisites(rule string) (paths []string, isRule bool) {
	rule, isRule = strings.CutPrefix(rule, "it:")
	for word := range strings.FieldsSeq(strings.NewReplacer("\\\n", " ", "\\\r\n", " ", `\ `, "\x00", `\#`, "#", "$$", "$").Replace(rule)) {
		if word != "-" && word != "<stdin>" {
			paths = append(paths, strings.ReplaceAll(word, "\x00", " "))
		}
	}
	return paths, isRule
}
