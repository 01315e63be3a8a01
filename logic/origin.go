package logic

// This file ties a program to the text that it was translated from.

import "context"

// An Origin is what a front end knows of a program's source. A program made from another has none.
type Origin struct {
	// Sources has a hash of each source file, as "sha256:" and hexadecimal digits. Headers do not count.
	Sources []string
	// IsForErrors says that the program shares with its source only whether the location error can be reached.
	IsForErrors bool
	// Predecessor translates the same source as version 1 certificates knew it. It is nil where the
	// translation has not changed since.
	Predecessor func(context.Context) (*Program, error)
	// WithoutFormulas translates the same source in a simpler way that is right only for properties without a
	// formula or a fairness pair. It may be nil.
	WithoutFormulas func(context.Context) (*Program, error)
}

// Origin returns what is known of p's source.
func (p *Program) Origin() Origin { return p.origin }

// WithOrigin returns a program like p that has the origin.
func (p *Program) WithOrigin(origin Origin) *Program {
	changed := *p
	changed.origin = origin
	return &changed
}
