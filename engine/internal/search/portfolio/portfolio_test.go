package portfolio_test

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/t2verify/t2verify/engine/internal/search/journal"
	"github.com/t2verify/t2verify/engine/internal/search/portfolio"
)

type technique = portfolio.Technique[int]

func TestTheFirstResultCancelsTheRest(t *testing.T) {
	started, cancelled := make(chan struct{}), make(chan struct{})
	got, err := portfolio.Race(t.Context(),
		technique{Run: func(ctx context.Context) (int, error) { close(started); <-ctx.Done(); close(cancelled); return 1, nil }},
		technique{Run: func(context.Context) (int, error) { <-started; return 2, nil }})
	if <-cancelled; got != 2 || err != nil {
		t.Errorf("got %d, %v", got, err)
	}
}

func TestARaceOfQuietTechniquesFails(t *testing.T) {
	_, err := portfolio.Race(t.Context(), technique{IsQuiet: true, Run: func(context.Context) (int, error) { return 0, errors.New("no") }})
	if err == nil {
		t.Error("it has no error")
	}
}

func TestAPanicIsABugAndTheSearchGoesOn(t *testing.T) {
	notes := &journal.Journal{}
	got, err := portfolio.Race(notes.Attach(t.Context()),
		technique{Name: "faulty", Run: func(context.Context) (int, error) { panic("oops") }},
		technique{Delay: time.Hour, Run: func(context.Context) (int, error) { return 2, nil }})
	if _, bugs := notes.Close(); got != 2 || err != nil || len(bugs) != 1 || !strings.Contains(bugs[0], "faulty: oops") {
		t.Errorf("got %d, %v and the bugs %q", got, err, bugs)
	}
}

func TestARaceDoesNotWaitForATechniqueThatIgnoresItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	_, err := portfolio.Race(ctx, technique{Run: func(context.Context) (int, error) { cancel(); <-t.Context().Done(); return 1, nil }})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
