// This file starts and ends one solver process.

package solver

import (
	"bufio"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"sync"
	"time"
)

// A process is one running solver. Any goroutine may kill, pause or resume it. The rest belongs to
// whoever has the turn on it.
type process struct {
	command   *exec.Cmd
	input     *os.File
	output    *os.File
	replies   *bufio.Reader
	complaint complaint
	dump      *dump

	mutex  sync.Mutex
	group  group
	cause  error         // why it was killed
	killed chan struct{} // closed once cause is set
	reaped chan struct{}

	identity
	cores          bool
	sent, received int           // markers
	writing        chan struct{} // closed when the last long script is written
	stack          stack
	used           bool // for a Horn problem

	// These belong to the pool, under its lock.
	role   role
	idle   bool
	booted bool
}

func startProcess(command []string, d *dump) (*process, error) {
	theirInput, input, err := os.Pipe()
	if err != nil {
		return nil, err
	}
	defer theirInput.Close()
	output, theirOutput, err := os.Pipe()
	if err != nil {
		input.Close()
		return nil, err
	}
	defer theirOutput.Close()
	p := &process{
		command: exec.Command(command[0], command[1:]...),
		input:   input, output: output, replies: bufio.NewReaderSize(output, 32<<10), dump: d,
		killed: make(chan struct{}), reaped: make(chan struct{}),
	}
	p.command.Stdin, p.command.Stdout, p.command.Stderr = theirInput, theirOutput, &p.complaint
	p.command.Env = append(os.Environ(), tuning()...)
	p.command.SysProcAttr = attributes()
	p.command.WaitDelay = 100 * time.Millisecond
	started := make(chan error)
	go p.parent(started)
	if err := <-started; err != nil {
		return nil, err
	}
	return p, nil
}

// parent starts the process and, once it is killed, reaps it. Until then its number cannot pass
// to another process, so signals are safe.
func (p *process) parent(started chan<- error) {
	// Linux sends the parent-death signal when the thread that started a process ends. Holding on
	// to the thread keeps the runtime from ending it.
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	defer close(p.reaped)
	err := p.command.Start()
	if err == nil {
		p.group = newGroup(p.command.Process)
	}
	started <- err
	if err == nil {
		<-p.killed
	}
	p.input.Close()
	p.output.Close()
	_ = p.command.Wait() // the exit status is in ProcessState
}

// kill ends the process at once, unless that is done.
func (p *process) kill(cause error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.cause != nil {
		return
	}
	p.cause = cause
	p.group.kill()
	p.dump.close(cause)
	close(p.killed)
}

func (p *process) isDead() bool {
	select {
	case <-p.killed:
		return true
	default:
		return false
	}
}

// signal acts on the process's group if it is still alive.
func (p *process) signal(act func(group)) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.cause == nil {
		act(p.group)
	}
}

// autopsy says why the process stopped talking.
func (p *process) autopsy() error {
	p.kill(errDied)
	if !errors.Is(p.cause, errDied) {
		return p.cause
	}
	<-p.reaped
	said := strings.TrimSpace(string(p.complaint))
	switch {
	case mentionsMemory(said):
		return ErrMemory
	case said == "":
		return fmt.Errorf("%w (%v)", errDied, p.command.ProcessState)
	}
	return fmt.Errorf("%w (%v): %.200q", errDied, p.command.ProcessState, said)
}

// watchMemory kills the process if it grows past the cap. A limit on address space would be
// simpler, but solvers reserve far more than they use, and only Linux enforces one.
func (p *process) watchMemory(mebibytes int) {
	ticker := time.NewTicker(memoryInterval)
	defer ticker.Stop()
	for {
		select {
		case <-p.killed:
			return
		case <-ticker.C:
			if residentBytes(p.command.Process.Pid)>>20 >= int64(mebibytes) {
				p.kill(fmt.Errorf("%w (the cap is %d MiB)", ErrMemory, mebibytes))
			}
		}
	}
}

// A complaint is the end of what a process wrote to its standard error.
type complaint []byte

func (c *complaint) Write(text []byte) (int, error) {
	const kept = 1024
	*c = append(*c, text...)
	*c = (*c)[max(0, len(*c)-kept):]
	return len(text), nil
}
