// This file turns the command line's files and folders into a list of problems, and takes a share of it.

package batch

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/t2verify/t2verify/frontend"
)

// Files lists the files among the paths, and the programs in the folders among them, in the order
// of their names. It passes over what is hidden in a folder, and lists nothing twice. What cannot
// be read stays in the list, to be reported in its turn.
func Files(paths []string) ([]string, error) {
	var files []string
	for _, path := range paths {
		if !IsFolder(path) {
			files = append(files, path)
			continue
		}
		before := len(files)
		// With the separator, a symbolic link to a folder is entered.
		root := filepath.Clean(path) + string(filepath.Separator)
		_ = filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
			hidden := path != root && strings.HasPrefix(entry.Name(), ".")
			switch {
			case hidden && entry.IsDir():
				return fs.SkipDir
			case err != nil, !hidden && !entry.IsDir() && frontend.Recognises(path):
				files = append(files, path)
			}
			return nil
		})
		if len(files) == before {
			return nil, fmt.Errorf("%s: the folder has no .t2, .smt2, .ari, .c, .i, .cpp, .ll or .bc file", path)
		}
	}
	seen := map[string]bool{}
	return slices.DeleteFunc(files, func(file string) bool {
		key := filepath.Clean(file)
		repeated := seen[key]
		seen[key] = true
		return repeated
	}), nil
}

// IsFolder reports whether there is a folder at path.
func IsFolder(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.IsDir()
}

// A Shard is one of several equal shares of a list.
type Shard struct {
	Index, Count int // the index counts from 1
}

// ParseShard reads "I/N".
func ParseShard(text string) (Shard, error) {
	left, right, _ := strings.Cut(text, "/")
	index, badIndex := strconv.Atoi(left)
	count, badCount := strconv.Atoi(right)
	if badIndex != nil || badCount != nil || index < 1 || index > count {
		return Shard{}, fmt.Errorf("%q is not I/N with I from 1 to N, such as 2/8", text)
	}
	return Shard{index, count}, nil
}

// Of returns the shard's share. It deals the files out in the order of their names, so that the
// order in which they were given does not matter and neighbours, which are often alike, are spread.
func (s Shard) Of(files []string) (share []string) {
	for i, file := range slices.Sorted(slices.Values(files)) {
		if i%s.Count == s.Index-1 {
			share = append(share, file)
		}
	}
	return share
}
