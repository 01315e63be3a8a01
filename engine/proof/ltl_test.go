package proof_test

import (
	"bytes"
	"testing"

	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/engine/internal/search/fixture"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
)

// With no fair run, x > 0 fails here as CTL and holds as LTL.
func TestStateFormulaDoesNotPassForLTL(t *testing.T) {
	p := fixture.Program(t, "START: a; FROM: a; x := 0; TO: b;")
	c := certificateOf(t.Context(), t, p, frontend.PropertySpec{Kind: logic.CTL, Text: "x > 0", Fairness: []string{"(true, true)"}}, engine.Options{})
	if _, err := proof.Parse(bytes.Replace(textOf(t, c), []byte(`"ctl"`), []byte(`"ltl"`), 1), p); err == nil {
		t.Error("an LTL property without its A is read")
	}
}
