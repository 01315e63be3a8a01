package engine_test

import (
	"context"
	"fmt"
	"log"

	"github.com/t2verify/t2verify/engine"
	"github.com/t2verify/t2verify/engine/proof"
	"github.com/t2verify/t2verify/frontend"
	"github.com/t2verify/t2verify/logic"
	"github.com/t2verify/t2verify/solver"
)

// This loads a program, proves that it terminates, and has a second solver validate the proof.
func Example() {
	ctx := context.Background()
	pool, err := solver.NewPool(solver.Config{})
	if err != nil {
		log.Fatal(err)
	}
	defer pool.Close()

	program, err := frontend.Load(ctx, "../testdata/examples/countdown.t2", frontend.Options{})
	if err != nil {
		log.Fatal(err)
	}
	result, err := engine.Check(ctx, program, logic.Property{Kind: logic.Termination}, engine.Options{Pool: pool})
	if err != nil {
		log.Fatal(err)
	}
	if result.Verdict == engine.Unknown {
		log.Fatal(result.Reason)
	}
	fmt.Println("termination", result.Verdict)
	for _, line := range result.Explain(ctx, pool).Lines {
		fmt.Println(line)
	}

	// The certificate can travel as JSON to someone who trusts neither the search nor its solver.
	data, err := result.Certificate.MarshalJSON()
	if err != nil {
		log.Fatal(err)
	}
	certificate, err := proof.Parse(data, program)
	if err != nil {
		log.Fatal(err)
	}
	second, err := solver.NewPool(solver.Config{Name: solver.CVC5})
	if err != nil {
		log.Fatal(err)
	}
	defer second.Close()
	if err := certificate.Validate(ctx, second); err != nil {
		log.Fatal(err)
	}
	fmt.Println("validated:", certificate.Property().Text(program), certificate.Holds())

	// Output:
	// termination holds
	// loop at body (line 9): x decreases and is at least 1, given k >= 1
	// validated: termination true
}
