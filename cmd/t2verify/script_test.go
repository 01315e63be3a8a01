// This file runs the scenarios in testdata/script. Each has copies of the folders examples,
// certificates and scripts, the fake solver at $FAKE and a test of witnesses at $WITNESSCHECK. Besides testscript's
// commands it has:
//
//	exits CODE PROGRAM ARGUMENT...   like exec, for a program that must exit with the code
//	only PROGRAM...                  leaves nothing on PATH but t2verify and these
//	await PATTERN FILE               waits until the file matches
//	gone FILE                        waits until the processes whose ids the file lists have ended
//	json FILE                        demands that each line is a JSON object with a result's keys
//	shows hang|signal PROGRAM        demands that the program is still running after a while, or is ended by a signal

package main

import (
	"context"
	"encoding/json"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
)

const root = "../.."

func TestMain(m *testing.M) {
	// The race detector would otherwise sleep for a second at the end of each command.
	os.Setenv("GORACE", os.Getenv("GORACE")+" atexit_sleep_ms=0")
	testscript.Main(m, map[string]func(){"t2verify": main})
}

func TestScripts(t *testing.T) {
	tools := t.TempDir()
	if text, err := exec.Command("go", "build", "-o", tools, root+"/testdata/fakesolver", root+"/testdata/witnesscheck").CombinedOutput(); err != nil {
		t.Fatalf("building the tools: %v\n%s", err, text)
	}
	testscript.Run(t, testscript.Params{
		Dir:                 root + "/testdata/script",
		RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			env.Setenv("FAKE", filepath.Join(tools, "fakesolver"))
			env.Setenv("WITNESSCHECK", filepath.Join(tools, "witnesscheck"))
			return errors.Join(
				os.CopyFS(filepath.Join(env.WorkDir, "examples"), os.DirFS(root+"/testdata/examples")),
				os.CopyFS(filepath.Join(env.WorkDir, "certificates"), os.DirFS(root+"/testdata/certificates")),
				os.CopyFS(filepath.Join(env.WorkDir, "scripts"), os.DirFS(root+"/scripts")))
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"exits": positive(exits), "only": positive(only), "await": positive(await), "gone": positive(gone), "json": positive(isJSON),
			"shows": positive(shows),
		},
	})
}

func positive(command func(*testscript.TestScript, []string)) func(*testscript.TestScript, bool, []string) {
	return func(ts *testscript.TestScript, negated bool, arguments []string) {
		if negated {
			ts.Fatalf("this command cannot be negated")
		}
		command(ts, arguments)
	}
}

func exitCode(err error) (int, error) {
	if exit, ran := errors.AsType[*exec.ExitError](err); ran {
		return exit.ExitCode(), nil
	}
	return 0, err
}

func exits(ts *testscript.TestScript, arguments []string) {
	code, err := exitCode(ts.Exec(arguments[1], arguments[2:]...))
	if ts.Check(err); strconv.Itoa(code) != arguments[0] {
		ts.Fatalf("the exit code is %d", code)
	}
	if strings.Contains(ts.ReadFile("stderr"), "internal error") {
		ts.Fatalf("that was a panic")
	}
}

func shows(ts *testscript.TestScript, arguments []string) {
	ctx, cancel := context.WithTimeout(context.Background(), map[string]time.Duration{"hang": 500 * time.Millisecond, "signal": time.Minute}[arguments[0]])
	defer cancel()
	code, err := exitCode(exec.CommandContext(ctx, ts.MkAbs(arguments[1])).Run())
	if ts.Check(err); code >= 0 || (ctx.Err() != nil) != (arguments[0] == "hang") {
		ts.Fatalf("the exit code is %d, and the time limit says: %v", code, ctx.Err())
	}
}

func only(ts *testscript.TestScript, programs []string) {
	folder, err := os.MkdirTemp(ts.Getenv("TMPDIR"), "path")
	ts.Check(err)
	for _, program := range append(programs, "t2verify") {
		path, err := exec.LookPath(program)
		ts.Check(err)
		ts.Check(os.Symlink(path, filepath.Join(folder, program)))
	}
	ts.Setenv("PATH", folder)
}

func eventually(ts *testscript.TestScript, what string, holds func() bool) {
	for deadline := time.Now().Add(time.Minute); !holds(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			ts.Fatalf("waited in vain for %s", what)
		}
	}
}

func await(ts *testscript.TestScript, arguments []string) {
	pattern := regexp.MustCompile("(?m)" + arguments[0])
	eventually(ts, arguments[0], func() bool {
		text, _ := os.ReadFile(ts.MkAbs(arguments[1]))
		return pattern.Match(text)
	})
}

func gone(ts *testscript.TestScript, arguments []string) {
	ids := strings.Fields(ts.ReadFile(arguments[0]))
	if len(ids) == 0 {
		ts.Fatalf("no process was started")
	}
	for _, id := range ids {
		number, err := strconv.Atoi(id)
		ts.Check(err)
		process, err := os.FindProcess(number)
		ts.Check(err)
		eventually(ts, "the end of process "+id, func() bool {
			// In a container nothing may be there to reap an orphan.
			status, _ := os.ReadFile("/proc/" + id + "/status")
			return process.Signal(syscall.Signal(0)) != nil || strings.Contains(string(status), "(zombie)")
		})
	}
}

func isJSON(ts *testscript.TestScript, arguments []string) {
	for line := range strings.SplitSeq(strings.TrimSuffix(ts.ReadFile(arguments[0]), "\n"), "\n") {
		var result struct {
			File, Property, Verdict, Reason string
			Seconds                         *float64
		}
		ts.Check(json.Unmarshal([]byte(line), &result))
		needsReason, known := map[string]bool{"holds": false, "fails": false, "unknown": true, "error": true}[result.Verdict]
		if !known || needsReason != (result.Reason != "") || result.File == "" || result.Property == "" || result.Seconds == nil {
			ts.Fatalf("not a whole result: %s", line)
		}
	}
}
