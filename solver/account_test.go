package solver

import (
	"context"
	"testing"
	"time"
)

func TestAMinorAccountFallsBehindOnlyAfterAWhile(t *testing.T) {
	var p Pool
	minor, rival := p.accountOf(WithMinorAccount(t.Context(), "minor")), p.accountOf(WithAccount(t.Context(), "rival"))
	for _, want := range []time.Duration{0, 2 * time.Second} {
		minor.charge(time.Second / 2)
		if rival.charge(time.Second / 2); minor.lead(rival) != want {
			t.Errorf("it leads by %v, want %v", minor.lead(rival), want)
		}
	}
}

func TestInnerAccountsShareTheOuterOnesTime(t *testing.T) {
	var p Pool
	busy := WithAccount(t.Context(), "busy")
	within := func(ctx context.Context, name string) *account { return p.accountOf(WithAccount(ctx, name)) }
	rival, old, fresh := within(t.Context(), "rival"), within(busy, "old"), within(busy, "fresh")
	old.charge(3 * time.Second)
	rival.charge(time.Second)
	if lead := fresh.lead(rival); lead != 2*time.Second {
		t.Errorf("a fresh inner account leads an outsider by %v, want 2s", lead)
	}
	if lead := fresh.lead(old); lead != -3*time.Second {
		t.Errorf("a fresh inner account leads its sibling by %v, want -3s", lead)
	}
}
