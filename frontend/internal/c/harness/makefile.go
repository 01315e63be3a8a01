package harness

// This file writes the Makefile. It compiles the user's sources to IR as the verifier does, so that no
// optimiser removes the fault, and renames symbols there, which reaches static functions too.

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// A Build says how the program was compiled.
type Build struct {
	Folder   string // where the compiler ran
	Compiler string
	// Arguments are the user's.
	Arguments   []string
	Sources     []Source
	IsCPlusPlus bool
}

// A Source is a file of the program.
type Source struct {
	Path string
	// IsCopy says that the path is within the reproducer's own folder.
	IsCopy bool
	// Arguments make the compiler print IR when the path follows them.
	Arguments []string
}

var plainWord = regexp.MustCompile(`^[\w@%+=:,./-]+$`)

// quoted writes words for a shell that make calls.
func quoted(words ...string) string {
	words = slices.Clone(words)
	for i, word := range words {
		if !plainWord.MatchString(word) {
			words[i] = "'" + strings.NewReplacer("'", `'\''`, "$", "$$").Replace(word) + "'"
		}
	}
	return strings.Join(words, " ")
}

// Makefile returns its text.
func (h *Harness) Makefile(b Build) (string, error) { return b.makefile(h.module.Triple, "driver.c") }

func (b Build) makefile(triple string, drivers ...string) (string, error) {
	var text strings.Builder
	text.WriteString("# Written by t2verify. make builds ./reproduce from the sources as they are now, so it also tests a fix.\n")
	text.WriteString(".PHONY: reproduce\nreproduce:\n")
	link := []string{b.Compiler, "-w", "-g", "-O0", "-fno-builtin", "-o", "reproduce"}
	if b.IsCPlusPlus {
		link = append(link, "--driver-mode=g++")
	}
	if triple != "" {
		link = append(link, "--target="+triple)
	}
	for i, s := range b.Sources {
		compile, ir := quoted(append([]string{b.Compiler}, s.Arguments...)...), fmt.Sprintf("source%d.ll", i+1)
		if strings.ContainsAny(compile+b.Folder+s.Path, "\n\r") {
			return "", errors.New("a Makefile cannot hold a path or a flag with a line break")
		}
		if s.IsCopy {
			fmt.Fprintf(&text, "\t(cd %s && %s -) < %s > %s.in\n", quoted(b.Folder), compile, quoted(s.Path), ir)
		} else {
			fmt.Fprintf(&text, "\t(cd %s && %s %s) > %s.in\n", quoted(b.Folder), compile, quoted(s.Path), ir)
		}
		fmt.Fprintf(&text, "\tsed -E -f rename.sed %s.in > %s\n", ir, ir)
		link = append(link, ir)
	}
	link = slices.Concat(link, []string{"-x", "c"}, drivers, []string{"-lm"})
	for _, argument := range b.Arguments {
		if strings.HasPrefix(argument, "--sysroot=") || strings.HasPrefix(argument, "-stdlib=") {
			link = append(link, argument)
		}
	}
	fmt.Fprintf(&text, "\t%s\n", quoted(link...))
	return text.String(), nil
}

// A renaming is the text of rename.sed.
type renaming struct{ strings.Builder }

func newRenaming() *renaming {
	r := &renaming{}
	r.WriteString("# Written by t2verify. A weak definition is visible to the driver, and gives way to the driver's own.\n")
	r.WriteString("s/^define available_externally /define weak /\n")
	return r
}

func (r *renaming) weaken(name string) {
	fmt.Fprintf(r, "/^define [^@]*@%s[(]/s/^define (internal |linkonce_odr |weak_odr |weak |available_externally )?/define weak /\n", name)
}

// rename looks for the name first, which sed does much faster than the substitution.
func (r *renaming) rename(from, to string) {
	fmt.Fprintf(r, "/%s/{\n/ c\"/!s/([@$])%s([^-A-Za-z0-9_.$]|$)/\\1%s\\2/g\n}\n", from, from, to)
}

// Renaming returns the text of rename.sed.
func (h *Harness) Renaming() string {
	r := newRenaming()
	r.weaken(h.entry.Name)
	if h.entry.Name != "entry" {
		r.rename("entry", "own_entry")
		r.rename(h.entry.Name, "entry")
	}
	r.rename("main", "own_main")
	for _, s := range h.standIns {
		if s.role == fails {
			r.weaken(s.Name)
		}
		r.rename(s.Name, "forced_"+s.Name)
	}
	for _, g := range h.data {
		r.rename(g.Name, "forced_"+g.Name)
	}
	return r.String()
}
