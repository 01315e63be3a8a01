// This file keeps the entries of the cache: a file each, named by a digest of all that it depends on.
//
// An entry is written under another name and then renamed, and begins with a checksum of its key and its content. So
// processes may share a folder, and what is cut short, damaged or misplaced is not believed.

package scan

import (
	"bytes"
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"sync"
)

// A store without a folder keeps nothing.
type store struct{ folder string }

// build tells this program from others, which may read code otherwise and search further. It is empty if that is not known.
var build = sync.OnceValue(func() string {
	path, err := os.Executable()
	if err != nil {
		return ""
	}
	file, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer file.Close()
	// The linker puts a digest of the whole program into its first pages.
	start, _ := io.ReadAll(io.LimitReader(file, 32<<10))
	digest := sha256.New()
	if digest.Write(start); !buildID.Match(start) {
		if _, err := io.Copy(digest, file); err != nil {
			return ""
		}
	}
	return string(digest.Sum(nil))
})

var buildID = regexp.MustCompile(`Go(\x00\x00| build ID: ")([\w-]{20}/){3}[\w-]{20}`)

func newStore(folder string) store {
	if folder == "" || build() == "" {
		return store{}
	}
	return store{folder}
}

func digest(parts ...string) string {
	h := sha256.New()
	for _, part := range parts {
		fmt.Fprintln(h, len(part))
		_, _ = io.WriteString(h, part) // a hash takes everything
	}
	return fmt.Sprintf("%x", h.Sum(nil))
}

func (s store) path(key string) string {
	name := digest(build(), key)
	return filepath.Join(s.folder, name[:2], name[2:])
}

func checksum(path string, body []byte) []byte {
	h := sha256.New()
	h.Write([]byte(filepath.Base(path)))
	h.Write(body)
	return fmt.Appendf(nil, "%x\n", h.Sum(nil))
}

// recall returns the description and the bulk of an entry, if there is a sound one.
func recall[T any](s store, key string) (description *T, bulk []byte) {
	if s.folder == "" {
		return nil, nil
	}
	path := s.path(key)
	data, _ := readFile(path) // what is missing fails the checksum
	_, body, _ := bytes.Cut(data, []byte("\n"))
	head, bulk, _ := bytes.Cut(body, []byte("\n"))
	if !bytes.HasPrefix(data, checksum(path, body)) || json.Unmarshal(head, &description) != nil {
		return nil, nil
	}
	return description, bulk
}

// remember gives up quietly, since a scan can do without.
func remember[T any](s store, key string, description T, bulk []byte) {
	if s.folder == "" {
		return
	}
	path := s.path(key)
	head, err := json.Marshal(description)
	if err != nil || os.MkdirAll(filepath.Dir(path), 0o777) != nil {
		return
	}
	body, temporary := slices.Concat(head, []byte("\n"), bulk), s.temporary()
	if os.WriteFile(temporary, append(checksum(path, body), body...), 0o666) != nil || os.Rename(temporary, path) != nil {
		_ = os.Remove(temporary)
	}
}

func (s store) temporary() string { return filepath.Join(s.folder, "unfinished-"+rand.Text()) }
