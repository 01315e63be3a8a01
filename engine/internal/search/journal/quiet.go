package journal

import "context"

// Quiet returns a context whose reports go nowhere, for trials that are no steps of the proof.
func Quiet(ctx context.Context) context.Context { return context.WithValue(ctx, key{}, nil) }
