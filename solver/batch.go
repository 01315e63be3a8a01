// This file pipelines many small queries: a chunk of them is written at once, and the answers are
// read as they come.

package solver

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/t2verify/t2verify/logic"
)

// chunkSize spreads the cost of a round trip thin, yet little is sent twice after a failure.
const chunkSize = 64

// SolveAll says of each formula whether it can be true. The limit is for each one, as in a [Query].
// No models are asked for, so Sat is only the solver's word.
func (p *Pool) SolveAll(ctx context.Context, fs []logic.Formula, limit time.Duration) []Status {
	s := p.Session()
	defer s.Close()
	return s.checkChunks(ctx, fs, limit, p.Jobs())
}

// CheckAll is [Pool.SolveAll] under the assertions of s.
func (s *Session) CheckAll(ctx context.Context, fs []logic.Formula, limit time.Duration) []Status {
	return s.checkChunks(ctx, fs, limit, 1)
}

// A question is a formula of a batch, and the place for its answer.
type question struct {
	formula logic.Formula
	status  *Status
}

func (s *Session) checkChunks(ctx context.Context, fs []logic.Formula, limit time.Duration, workers int) []Status {
	statuses := make([]Status, len(fs))
	if ctx.Err() != nil {
		return statuses
	}
	var open []question
	for i, f := range fs {
		if statuses[i] = s.evident(Query{Assume: fs[i : i+1]}).Status; statuses[i] == Unknown {
			open = append(open, question{f, &statuses[i]})
		}
	}
	chunks := make(chan []question, len(open)/chunkSize+1)
	for chunk := range slices.Chunk(open, chunkSize) {
		chunks <- chunk
	}
	close(chunks)
	var group sync.WaitGroup
	for range min(workers, len(chunks)) {
		group.Go(func() {
			for chunk := range chunks {
				s.checkChunk(ctx, chunk, limit)
			}
		})
	}
	group.Wait()
	return statuses
}

var errTainted = errors.New("the rest of a batch followed an unknown")

// checkChunk answers the questions. One that stops the process stays Unknown, and those after it
// are asked again.
func (s *Session) checkChunk(ctx context.Context, questions []question, limit time.Duration) {
	for len(questions) > 0 {
		asked, top, answers := questions, s.top, make([]Status, len(questions))
		answered, err := s.pool.run(ctx, task{session: s, limit: limit, work: func(t *turn) error {
			t.process.sendChunk(s, top, asked)
			return t.receiveChunk(answers)
		}})
		for i, status := range answers[:answered] {
			*questions[i].status = status
		}
		if ctx.Err() != nil || errors.Is(err, errNoStart) || errors.Is(err, errClosed) {
			return
		}
		if !errors.Is(err, errTainted) {
			answered++
		}
		questions = questions[min(answered, len(questions)):]
	}
}

func (p *process) sendChunk(session *Session, top *assertion, questions []question) {
	var script strings.Builder
	p.stack.restore(&script, session, top)
	for _, q := range questions {
		p.stack.check(&script, []logic.Formula{q.formula})
		script.WriteString(p.marked(""))
	}
	p.send(script.String())
}

func (t *turn) receiveChunk(answers []Status) error {
	shared := len(t.process.stack.assertions) > 0
	for i := range answers {
		status, err := t.process.receiveStatus()
		if err != nil {
			return err
		}
		answers[i] = status
		t.lap()
		// Each question has a scope of its own, but the session's assertions are not made afresh
		// for the questions that are already in the pipe.
		if status == Unknown && shared && i < len(answers)-1 {
			return errTainted
		}
	}
	return nil
}
