// Benchmark measures a t2verify binary, one process at a time. Run it through scripts/bench.
package main

import (
	"errors"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/t2verify/t2verify/frontend"
)

const usage = `usage:
  scripts/bench termination [-timeout 10s] [-every N] FOLDER [FLAG OF CHECK...]
  scripts/bench safety [-timeout 10s] [-every N] -location LOC[,LOC...] FOLDER [FLAG FOR READING...]
  scripts/bench spin [-timeout 10s] FOLDER MODELS [FLAG FOR READING...]
  scripts/bench scale [-timeout 10s]
  scripts/bench project [-timeout 10s] [-functions 7500]
  scripts/bench cache [-timeout 10s] PATH FILE OLD NEW [FILE OLD NEW]...
  @FILE, in place of a FOLDER, takes the programs that the file lists, one a line`

// A bench is the settings of one measurement.
type bench struct {
	binary  string
	out     io.Writer
	timeout time.Duration
	every   int
	scratch string
}

func main() {
	if err := measure(os.Args[1:], os.Stdout); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func measure(arguments []string, out io.Writer) error {
	if len(arguments) < 2 {
		return errors.New(usage)
	}
	b, mode := bench{binary: arguments[0], out: out, every: 1}, arguments[1]
	flags := flag.NewFlagSet(mode, flag.ContinueOnError)
	flags.DurationVar(&b.timeout, "timeout", 10*time.Second, "time for one problem")
	var locations string
	functions := 7500
	if mode == "project" {
		flags.IntVar(&functions, "functions", functions, "the size of the larger project")
	}
	if mode == "termination" || mode == "safety" {
		flags.IntVar(&b.every, "every", 1, "take every Nth problem")
	}
	if mode == "safety" {
		flags.StringVar(&locations, "location", "", "the error location: the first of these names that a file has")
	}
	err := flags.Parse(arguments[2:])
	if err != nil {
		return err
	}
	if b.scratch, err = os.MkdirTemp("", "t2verify-bench"); err != nil {
		return err
	}
	defer os.RemoveAll(b.scratch)
	switch rest := flags.Args(); {
	case b.every < 1:
	case mode == "termination" && len(rest) > 0:
		return b.termination(rest[0], rest[1:])
	case mode == "safety" && len(rest) > 0 && locations != "":
		return b.safety(rest[0], locations, rest[1:])
	case mode == "spin" && len(rest) > 1:
		return b.spin(rest[0], rest[1], rest[2:])
	case mode == "scale" && len(rest) == 0:
		return b.scale(100, 1000, 10000)
	case mode == "project" && len(rest) == 0 && functions >= 10:
		return b.project(functions/10, functions)
	case mode == "cache" && len(rest) > 1 && len(rest)%3 == 1:
		return b.cache(rest[0], rest[1:])
	}
	return errors.New(usage)
}

// problems returns every b.every'th program under the folder, in order of their paths, or of a list.
func (b bench) problems(folder string) (files []string, err error) {
	var all []string
	if list, isList := strings.CutPrefix(folder, "@"); isList {
		var text []byte
		text, err = os.ReadFile(list)
		all = strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	} else {
		err = filepath.WalkDir(folder, func(path string, entry fs.DirEntry, err error) error {
			if err == nil && !entry.IsDir() && frontend.Recognises(path) {
				all = append(all, path)
			}
			return err
		})
	}
	for i := 0; i < len(all); i += b.every {
		files = append(files, all[i])
	}
	if err == nil && len(files) == 0 {
		err = fmt.Errorf("%s holds no programs", folder)
	}
	return files, err
}
