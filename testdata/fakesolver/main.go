// Fakesolver stands between t2verify and a real solver, and injects a fault. It is for tests.
//
//	go build -o fakesolver ./testdata/fakesolver
//	t2verify check --solver-cmd "./fakesolver -fault lie z3 -in" program.t2
//
// It relies on getting one command a line. The faults are:
//
//	die        exits in the middle of its reply to a check
//	hang       never answers a check
//	flood      answers a check without end
//	babble     answers a check with nonsense
//	unknown    answers unknown
//	lie        answers sat, with a model that gives everything the value 0
//	relapse    answers unknown, and then sat until every scope has been popped
//	refuse     prints an error for an assertion, drops it and goes on
//	swell      takes a gibibyte of memory at a check
//	trivial    gives a solution of Horn clauses that defines nothing
//	coreless   does not know check-sat-assuming
//	stillborn  exits before it reads anything
//	mute       never answers anything
package main

import (
	"bufio"
	"errors"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A proxy replaces a command by an echo of what to do in its place, which keeps replies in order.
type proxy struct {
	fault, name string
	honest      int // checks that are still to be answered honestly
	depth       int
	relapsed    bool
}

const sayPrefix, doPrefix = "fake-say:", "fake-do:"

func main() {
	var p proxy
	flag.StringVar(&p.fault, "fault", "", "the fault to inject; none by default")
	flag.StringVar(&p.name, "name", "", "the name to give in place of the solver's own")
	flag.IntVar(&p.honest, "after", 0, "how many checks each process answers before the fault")
	once := flag.String("once", "", "a `file` to create; a process that finds it there has no fault")
	flag.Parse()
	faults := strings.Fields("die hang flood babble unknown lie relapse refuse swell trivial coreless stillborn mute")
	if flag.NArg() == 0 || p.fault != "" && !slices.Contains(faults, p.fault) {
		log.Fatalf("usage: fakesolver [flags] solver [arguments], with -fault one of %v", faults)
	}
	if *once != "" {
		if _, err := os.OpenFile(*once, os.O_CREATE|os.O_EXCL, 0o666); err != nil {
			p.fault = ""
		}
	}
	if p.fault == "stillborn" || p.fault == "mute" {
		misbehave(p.fault)
	}
	solver := exec.Command(flag.Arg(0), flag.Args()[1:]...)
	solver.Stderr = os.Stderr
	commands, inputErr := solver.StdinPipe()
	replies, outputErr := solver.StdoutPipe()
	if err := errors.Join(inputErr, outputErr, solver.Start()); err != nil {
		log.Fatal(err)
	}
	go func() {
		defer commands.Close()
		eachLine(os.Stdin, func(line string) { fmt.Fprintln(commands, p.rewrite(line)) })
	}()
	eachLine(replies, relay)
}

func eachLine(r io.Reader, handle func(string)) {
	lines := bufio.NewScanner(r)
	lines.Buffer(nil, 1<<30)
	for lines.Scan() {
		handle(lines.Text())
	}
}

func echo(prefix, text string) string { return `(echo "` + prefix + text + `")` }

func (p *proxy) rewrite(command string) string {
	words := strings.Fields(strings.NewReplacer("(", " ", ")", " ").Replace(command))
	switch {
	case len(words) == 0:
	case words[0] == "push":
		p.depth++
	case words[0] == "pop":
		scopes, _ := strconv.Atoi(words[1])
		if p.depth -= scopes; p.depth == 0 && p.relapsed {
			p.fault = ""
		}
	case command == "(get-info :name)" && p.name != "":
		return echo(sayPrefix, "(:name "+p.name+")")
	case strings.HasPrefix(words[0], "check-sat"):
		return p.rewriteCheck(command)
	case words[0] == "assert" && p.fault == "refuse" && p.honest <= 0:
		return echo(sayPrefix, "(error refused)")
	case words[0] == "get-model" && p.fault == "trivial":
		return echo(sayPrefix, "()")
	case p.honest >= 0: // the last check was answered honestly
	case words[0] == "get-value" && p.fault == "lie":
		return echo(sayPrefix, "("+strings.Repeat("(x 0)", len(words)-1)+")")
	case words[0] == "get-model" && p.fault == "lie":
		return echo(sayPrefix, "()")
	case command == "(get-info :reason-unknown)" && (p.fault == "unknown" || p.fault == "relapse"):
		return echo(sayPrefix, "(:reason-unknown incomplete)")
	}
	return command
}

func (p *proxy) rewriteCheck(command string) string {
	if p.honest--; p.honest >= 0 {
		return command
	}
	switch p.fault {
	case "die", "hang", "flood", "swell":
		return echo(doPrefix, p.fault)
	case "babble":
		return echo(sayPrefix, "sat or unsat, ((who can say")
	case "unknown":
		return echo(sayPrefix, "unknown")
	case "lie":
		return echo(sayPrefix, "sat")
	case "relapse":
		if p.relapsed {
			return echo(sayPrefix, "sat")
		}
		p.relapsed = true
		return echo(sayPrefix, "unknown")
	case "coreless":
		if strings.HasPrefix(command, "(check-sat-assuming") {
			return echo(sayPrefix, "unsupported")
		}
	}
	return command
}

func relay(reply string) {
	bare := strings.Trim(reply, `"`)
	if fault, is := strings.CutPrefix(bare, doPrefix); is {
		misbehave(fault)
	}
	if text, is := strings.CutPrefix(bare, sayPrefix); is {
		reply = text
	}
	fmt.Println(reply)
}

// misbehave does not return.
func misbehave(fault string) {
	var ballast [][]byte
	switch fault {
	case "die":
		fmt.Print("uns")
		log.Fatal("segmentation fault")
	case "stillborn":
		log.Fatal("a library is missing")
	case "flood":
		for {
			if _, err := fmt.Print(strings.Repeat("(sat ", 1000)); err != nil {
				os.Exit(1)
			}
		}
	case "swell":
		for range 1024 {
			ballast = append(ballast, slices.Repeat([]byte{1}, 1<<20))
			time.Sleep(time.Millisecond)
		}
	}
	time.Sleep(10 * time.Minute)
	log.Fatalf("nobody killed this process, which holds %d MiB", len(ballast))
}
