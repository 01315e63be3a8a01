package solver

import (
	"context"
	"testing"
	"time"
)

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
