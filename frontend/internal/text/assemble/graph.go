// This file collects the locations and transitions of a program.

package assemble

import (
	"fmt"

	"github.com/t2verify/t2verify/frontend/internal/source"
	"github.com/t2verify/t2verify/logic"
)

// maxUpdates bounds memory: a few bytes of input can leave every variable unconstrained on an edge.
const maxUpdates = 10_000_000

// A Graph is a program under construction. Locations are numbered in order of first mention.
type Graph struct {
	logic.Draft

	file      *source.File
	locations map[string]logic.Location
	placed    map[logic.Location]bool
	updates   int
}

// NewGraph returns an empty program for the file.
func NewGraph(file *source.File) *Graph {
	return &Graph{
		Draft:     logic.Draft{File: file.Name},
		file:      file,
		locations: map[string]logic.Location{},
		placed:    map[logic.Location]bool{},
	}
}

// Declare returns the location with the name, which is new if this is its first mention.
func (g *Graph) Declare(name string, offset int) logic.Location {
	l, known := g.locations[name]
	if !known {
		l = logic.Location(len(g.Locations))
		g.locations[name] = l
		g.Locations = append(g.Locations, logic.Label{Name: name, Position: g.file.Position(offset)})
	}
	return l
}

// Find returns the declared location with the name.
func (g *Graph) Find(name string, offset int) (logic.Location, error) {
	if l, known := g.locations[name]; known {
		return l, nil
	}
	names := make([]string, len(g.Locations))
	for i, label := range g.Locations {
		names[i] = label.Name
	}
	return 0, g.file.Errorf(offset, "the location %s is not declared%s", source.Quote(name), source.Suggest(name, names))
}

// Has reports whether a location has the name.
func (g *Graph) Has(name string) bool {
	_, known := g.locations[name]
	return known
}

// Add appends a transition. A location is where the first edge out of it is.
func (g *Graph) Add(t logic.Transition) error {
	if g.updates += len(t.Updates); g.updates > maxUpdates {
		message := fmt.Sprintf("the program has more than %d assignments, which is the limit", maxUpdates)
		return &source.Error{Position: t.Position, Message: message}
	}
	if !g.placed[t.From] {
		g.placed[t.From] = true
		g.Locations[t.From].Position = t.Position
	}
	g.Transitions = append(g.Transitions, t)
	return nil
}

// Fresh adds a location that the source lacks, once all of the source's are declared.
func (g *Graph) Fresh(name string, offset int) logic.Location {
	for g.Has(name) {
		name += "_"
	}
	return g.Declare(name, offset)
}
