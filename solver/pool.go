// This file keeps the pool's processes: it starts them when that pays, and chooses among them.

package solver

import (
	"cmp"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

// A Pool answers queries with a bounded number of solver processes. It is safe for concurrent use.
// One that did not come from [NewPool] answers none.
type Pool struct {
	config  Config
	command []string

	greeted     chan struct{} // closed when the first process has said who it is, or has failed to
	greetedOnce sync.Once
	identity    atomic.Pointer[identity]
	coreless    atomic.Bool   // the solver promised cores and then failed to give one
	probing     chan struct{} // a lock on abilities that a context can interrupt
	abilities   *Info

	mutex     sync.Mutex
	closed    bool
	processes []*process
	bootTime  time.Duration
	shortages [roles]shortage
	schedule
	gauge       gauge
	allowances  []*allowance
	other       account
	usage       map[string]*Usage
	started     int
	outOfMemory int
}

// A role is the kind of work that a process does. Horn problems need options and resets that would
// slow plain queries down, so they have processes of their own.
type role uint8

const (
	plain role = iota
	horn
	roles
)

// A shortage is what the lack of one more process costs.
type shortage struct {
	acute bool          // a query could run now if it had a process
	lost  time.Duration // in waiting and replaying, since the last start
}

const (
	// spareProcesses may be alive beyond Jobs, to hold paused queries and the state of sessions.
	spareProcesses = 6
	bootLimit      = 30 * time.Second
)

// NewPool starts the first solver process and returns while it is still getting ready. The caller
// must call [Pool.Close].
func NewPool(config Config) (*Pool, error) {
	if config.Jobs < 0 || config.MemoryMiB < 0 {
		return nil, errors.New("neither the number of jobs nor the solver's memory can be negative")
	}
	command, err := config.command()
	if err != nil {
		return nil, err
	}
	config.Jobs = cmp.Or(config.Jobs, runtime.GOMAXPROCS(0))
	p := &Pool{
		config: config, command: command,
		greeted: make(chan struct{}), probing: make(chan struct{}, 1),
		other: account{name: "other"}, usage: map[string]*Usage{},
	}
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if err := p.start(plain); err != nil {
		return nil, err
	}
	return p, nil
}

// Jobs returns how many processes may work on queries at once.
func (p *Pool) Jobs() int { return max(p.config.Jobs, 1) }

var errUnmade = errors.New("the pool was not made by NewPool")

func (p *Pool) isUnmade() bool { return p == nil || p.command == nil }

// Close kills every process and returns at once. Queries under way, and later ones, give [Unknown].
func (p *Pool) Close() {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.closed = true
	for _, process := range p.processes {
		process.kill(errClosed)
	}
	for r := range roles {
		p.turnAway(r, errClosed)
	}
}

func (p *Pool) start(r role) error {
	d, err := newDump(p.config.DumpDir, p.started+1, p.command)
	if err != nil {
		return err
	}
	process, err := startProcess(p.command, d)
	if err != nil {
		d.close(err)
		return fmt.Errorf("%w: %w", errNoStart, err)
	}
	process.role = r
	p.processes = append(p.processes, process)
	p.started++
	p.shortages[r] = shortage{}
	if p.config.MemoryMiB > 0 {
		go process.watchMemory(p.config.MemoryMiB)
	}
	go p.boot(process)
	return nil
}

func (p *Pool) boot(process *process) {
	began := time.Now()
	timer := time.AfterFunc(bootLimit, func() { process.kill(fmt.Errorf("it said nothing for %v", bootLimit)) })
	err := p.greet(process)
	timer.Stop()

	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.settle()
	process.booted = true
	p.release(process, err)
	if err == nil {
		p.bootTime = time.Since(began)
	} else if !slices.ContainsFunc(p.processes, process.role.of) {
		p.turnAway(process.role, fmt.Errorf("%w: %w", errNoStart, err))
	}
	p.dispatch()
}

func (p *Pool) greet(process *process) error {
	err := process.identify()
	if err == nil {
		p.identity.CompareAndSwap(nil, new(process.identity))
	}
	p.greetedOnce.Do(func() { close(p.greeted) })
	if option := process.memoryOption(p.config.MemoryMiB); err == nil && option != "" {
		err = process.tell(option)
	}
	switch {
	case err != nil:
		return err
	case process.role == horn:
		return process.tell(hornSetup)
	}
	return process.prepare()
}

func (r role) of(process *process) bool { return process.role == r }

// release takes a process back after work that ended in err. Only a solver that gave up in good
// order is trusted with more: after an error, z3 drops the command and answers another question.
func (p *Pool) release(process *process, err error) {
	if err != nil && !errors.Is(err, errGaveUp) {
		process.kill(err)
	}
	if errors.Is(err, ErrMemory) {
		p.outOfMemory++
	}
	process.idle = true
	p.bury()
}

// bury forgets the dead. One that died while booting stays until boot has told those who wait.
func (p *Pool) bury() {
	p.processes = slices.DeleteFunc(p.processes, func(process *process) bool { return process.booted && process.isDead() })
}

// idleProcess returns the process on which t would undo least work, or nil if none is idle.
func (p *Pool) idleProcess(t *turn) *process {
	var best *process
	for _, process := range p.processes {
		if process.idle && process.role == t.role &&
			(best == nil || process.stack.worthAgainst(t.session) < best.stack.worthAgainst(t.session)) {
			best = process
		}
	}
	return best
}

// grow starts a process of the role if there is none, or once the lack of one has cost as much as
// a start. As in the ski-rental problem, that is never worse than twice the best choice.
func (p *Pool) grow(r role) {
	const leastPrice, greatestPrice = 15 * time.Millisecond, 250 * time.Millisecond
	needed := !slices.ContainsFunc(p.processes, r.of) &&
		slices.ContainsFunc(p.queue, func(t *turn) bool { return t.role == r && t.process == nil })
	pays := p.shortages[r].lost >= min(max(p.bootTime, leastPrice), greatestPrice)
	if p.closed || !needed && !pays || p.isBooting(r) {
		return
	}
	if len(p.processes)-spareProcesses >= p.config.Jobs {
		i := slices.IndexFunc(p.processes, func(other *process) bool { return other.idle && other.role != r })
		if i < 0 || !needed && !p.shortages[r].acute {
			return
		}
		p.processes[i].kill(errors.New("another kind of process was needed"))
		p.bury()
	}
	if err := p.start(r); err != nil {
		p.shortages[r] = shortage{}
		if needed {
			p.turnAway(r, err)
		}
	}
}

func (p *Pool) isBooting(r role) bool {
	return slices.ContainsFunc(p.processes, func(process *process) bool { return process.role == r && !process.booted })
}
