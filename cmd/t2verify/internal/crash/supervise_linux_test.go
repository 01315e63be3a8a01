package crash

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"syscall"
	"testing"
)

const behaviourVariable = "CRASH_TEST_BEHAVIOUR"

// TestMain plays the command, if the test has asked for that.
func TestMain(m *testing.M) {
	behaviour := os.Getenv(behaviourVariable)
	if behaviour == "" {
		os.Exit(m.Run())
	}
	remarks := Contain()
	switch behaviour {
	case "swell":
		fmt.Println(len(make([]byte, 32<<30+len(behaviour))))
	case "panic":
		go func() { panic("lost") }()
		select {}
	}
	fmt.Println("result")
	fmt.Fprintln(remarks, "remark")
	os.Exit(2)
}

func play(t *testing.T, limit, behaviour string) (status syscall.WaitStatus, stdout, stderr string) {
	t.Helper()
	var out, remarks bytes.Buffer
	command := exec.CommandContext(t.Context(), "sh", "-c", `ulimit -c 0 && ulimit -d `+limit+` && exec "$0"`, os.Args[0])
	command.Env, command.Stdout, command.Stderr = append(os.Environ(), behaviourVariable+"="+behaviour), &out, &remarks
	if err := command.Run(); command.ProcessState == nil {
		t.Fatal(err)
	}
	status, _ = command.ProcessState.Sys().(syscall.WaitStatus)
	return status, out.String(), remarks.String()
}

func TestUnderALimit(t *testing.T) {
	for behaviour, want := range map[string]string{
		"swell":   `3 "" "t2verify: out of memory; raise the limit that ulimit -v or -d has set\n"`,
		"panic":   `3 "" "t2verify: internal error, please report it: panic: lost\n"`,
		"unknown": `2 "result\n" "remark\n"`,
	} {
		// The limit is in KiB, and leaves room for the race detector's tables.
		status, stdout, stderr := play(t, "16000000", behaviour)
		if got := fmt.Sprintf("%d %q %q", status.ExitStatus(), stdout, stderr); got != want {
			t.Errorf("%s:\ngot  %s\nwant %s", behaviour, got, want)
		}
	}
}

func TestWithoutALimitACrashIsNoVerdict(t *testing.T) {
	if status, _, _ := play(t, "$(ulimit -H -d)", "panic"); !status.Signaled() && status.ExitStatus() != errorCode {
		t.Errorf("the exit code is %d", status.ExitStatus())
	}
}
