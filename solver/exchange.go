// This file frames the talk with a process. Each request ends in an echo of a numbered marker, so
// a reply is whatever comes before that marker, and a solver that is out of step is noticed.

package solver

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"strconv"
	"strings"
)

// Bounds on the length of a reply, past which the solver is taken to be babbling.
const (
	shortReply = 64 << 10
	longReply  = 32 << 20
)

const markerPrefix = "done-"

// marked ends a request.
func (p *process) marked(request string) string {
	p.sent++
	return request + `(echo "` + markerPrefix + strconv.Itoa(p.sent) + "\")\n"
}

// send writes requests without waiting for the solver to read them. A write that fails shows as a
// reply that never comes.
func (p *process) send(requests string) {
	p.dump.write(requests)
	if p.writing != nil {
		<-p.writing
		p.writing = nil
	}
	// All earlier requests are answered, so the pipe is empty, and every system's pipe holds this much.
	const pipeCapacity = 4096
	if len(requests) <= pipeCapacity {
		_, _ = p.input.WriteString(requests)
		return
	}
	// The solver may stop reading until we have read its first replies.
	written := make(chan struct{})
	p.writing = written
	go func() {
		defer close(written)
		_, _ = p.input.WriteString(requests)
	}()
}

// receive reads the next reply. It stops at an error message: z3 would go on without the command
// that it refused, and answer a different question.
func (p *process) receive(limit int) (string, error) {
	marker := markerPrefix + strconv.Itoa(p.received+1)
	var reply []byte
	for lineStart := 0; ; {
		piece, err := p.replies.ReadSlice('\n')
		reply, limit = append(reply, piece...), limit-len(piece)
		switch {
		case limit < 0:
			return "", fmt.Errorf("%w: it does not end", errBabble)
		case errors.Is(err, bufio.ErrBufferFull):
			continue
		case err != nil:
			return "", p.autopsy()
		}
		switch line := bytes.TrimSpace(reply[lineStart:]); {
		case string(bytes.Trim(line, `"`)) == marker:
			p.received++
			text := string(bytes.TrimSpace(reply[:lineStart]))
			p.dump.comment(text)
			return text, nil
		case bytes.HasPrefix(line, []byte("(error")):
			if mentionsMemory(string(line)) {
				return "", ErrMemory
			}
			return "", fmt.Errorf("%w: %.200q", errRefused, line)
		case bytes.HasPrefix(line, []byte(";")):
			reply = reply[:lineStart]
		}
		lineStart = len(reply)
	}
}

func (p *process) ask(request string, limit int) (string, error) {
	p.send(p.marked(request))
	return p.receive(limit)
}

// tell sends commands that have no reply.
func (p *process) tell(commands string) error {
	reply, err := p.ask(commands, shortReply)
	if err == nil && reply != "" {
		return unexpected(reply)
	}
	return err
}

func unexpected(reply string) error { return fmt.Errorf("%w: %.80q", errBabble, reply) }

// receiveStatus reads the reply to a request that ends in a check.
func (p *process) receiveStatus() (Status, error) {
	reply, err := p.receive(shortReply)
	switch {
	case err != nil:
		return Unknown, err
	case reply == "sat":
		return Sat, nil
	case reply == "unsat":
		return Unsat, nil
	case reply == "unknown":
		// An interrupted search can leave a solver believing that its assertions are satisfied.
		p.stack.distrust()
		return Unknown, nil
	}
	return Unknown, unexpected(reply)
}

// check sends a request that ends in a check. The status is Unknown only together with an error,
// which is errGaveUp if the process is still fit for use.
func (p *process) check(request string) (Status, error) {
	p.send(p.marked(request))
	status, err := p.receiveStatus()
	if err != nil || status != Unknown {
		return status, err
	}
	reply, err := p.ask("(get-info :reason-unknown)\n", shortReply)
	switch {
	case err != nil:
		return Unknown, err
	case mentionsMemory(reply):
		return Unknown, ErrMemory
	}
	if reason, given := strings.CutPrefix(reply, "(:reason-unknown"); given {
		return Unknown, fmt.Errorf("%w: %.80q", errGaveUp, strings.Trim(reason, ` ()"`))
	}
	return Unknown, errGaveUp
}
