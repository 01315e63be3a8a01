// This file has Graphviz draw the control-flow graph.

package report

import (
	"bytes"
	"context"
	"encoding/base64"
	"fmt"
	"html/template"
	"os/exec"
	"strings"
	"time"

	"github.com/t2verify/t2verify/cmd/t2verify/internal/problem"
	"github.com/t2verify/t2verify/frontend"
)

// Graph returns the program in DOT, with the notes of the explanation and its run marked.
func Graph(o *problem.Outcome) string {
	var marks frontend.Marks
	if e := o.Explanation; e != nil {
		marks = frontend.Marks{Notes: e.Notes, Transitions: e.Transitions}
	}
	return frontend.Draw(o.Source.Program, o.Property, marks)
}

// A drawing is an image, or the reason that there is none.
type drawing struct {
	Image  template.URL
	Excuse string
}

const (
	mostDrawn   = 500 // edges; nobody can read more, and the layout takes minutes
	drawingTime = 10 * time.Second
)

func draw(ctx context.Context, o *problem.Outcome) drawing {
	if len(o.Source.Program.Transitions()) > mostDrawn {
		return drawing{Excuse: fmt.Sprintf("The graph has more than %d edges, so it is not drawn.", mostDrawn)}
	}
	dot, err := exec.LookPath("dot")
	if err != nil {
		return drawing{Excuse: "Install Graphviz to have the graph drawn here."}
	}
	ctx, cancel := context.WithTimeout(ctx, drawingTime)
	defer cancel()
	command := exec.CommandContext(ctx, dot, "-Tsvg", "-Nfontname=Helvetica", "-Efontname=Helvetica", "-Nfontsize=11", "-Efontsize=10")
	command.Stdin, command.WaitDelay = strings.NewReader(Graph(o)), 100*time.Millisecond
	svg, err := command.Output()
	switch {
	case err == nil:
		// Labels begin with a space that keeps them off their edges.
		svg = bytes.Replace(svg, []byte("</svg>"), []byte("<style>text{white-space:pre}</style></svg>"), 1)
		// Within an img element, SVG can neither run scripts nor load anything.
		return drawing{Image: template.URL("data:image/svg+xml;base64," + base64.StdEncoding.EncodeToString(svg))}
	case ctx.Err() != nil:
		return drawing{Excuse: "Graphviz did not draw the graph in time."}
	}
	return drawing{Excuse: fmt.Sprintf("Graphviz could not draw the graph: %v.", err)}
}
