// This file writes SARIF 2.1.0.

package finding

import (
	"net/url"
	"path/filepath"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/t2verify/t2verify/frontend/scan"
)

type sarifLog struct {
	Schema  string     `json:"$schema"`
	Version string     `json:"version"`
	Runs    []sarifRun `json:"runs"`
}

type sarifRun struct {
	Tool struct {
		Driver struct {
			Name     string      `json:"name"`
			Version  string      `json:"version"`
			Language string      `json:"language"`
			Rules    []sarifRule `json:"rules"`
		} `json:"driver"`
	} `json:"tool"`
	Invocations []sarifInvocation `json:"invocations"`
	ColumnKind  string            `json:"columnKind"`
	Language    string            `json:"language"`
	Newlines    []string          `json:"newlineSequences"`
	Results     []sarifResult     `json:"results"`
}

type sarifText struct {
	Text string `json:"text"`
}

type sarifLevel struct {
	Level string `json:"level"`
}

type sarifRule struct {
	ID      string     `json:"id"`
	Short   sarifText  `json:"shortDescription"`
	Default sarifLevel `json:"defaultConfiguration"`
}

type sarifInvocation struct {
	Successful    bool         `json:"executionSuccessful"`
	Notifications []sarifEvent `json:"toolExecutionNotifications,omitempty"`
}

type sarifEvent struct {
	sarifLevel
	Message   sarifText       `json:"message"`
	Locations []sarifLocation `json:"locations"`
}

type sarifResult struct {
	RuleID    string `json:"ruleId"`
	RuleIndex int    `json:"ruleIndex"`
	sarifEvent
	Fingerprints map[string]string  `json:"partialFingerprints"`
	CodeFlows    []sarifCodeFlow    `json:"codeFlows,omitempty"`
	Suppressions []sarifSuppression `json:"suppressions,omitempty"`
}

type sarifSuppression struct {
	Kind string `json:"kind"`
}

type sarifCodeFlow struct {
	ThreadFlows []sarifThreadFlow `json:"threadFlows"`
}

type sarifThreadFlow struct {
	Locations []sarifStep `json:"locations"`
}

type sarifStep struct {
	Location     sarifLocation `json:"location"`
	NestingLevel int           `json:"nestingLevel"`
	Importance   string        `json:"importance"`
}

type sarifLocation struct {
	Physical struct {
		Artifact struct {
			URI string `json:"uri"`
		} `json:"artifactLocation"`
		Region struct {
			StartLine   int `json:"startLine"`
			StartColumn int `json:"startColumn,omitempty"`
		} `json:"region,omitzero"`
	} `json:"physicalLocation"`
	Message sarifText `json:"message,omitzero"`
}

func locate(p Place, message string) (l sarifLocation) {
	uri := url.URL{Path: filepath.ToSlash(p.File)}
	if filepath.IsAbs(p.File) {
		uri.Scheme, uri.Path = "file", "/"+strings.TrimPrefix(uri.Path, "/")
	}
	l.Physical.Artifact.URI, l.Message = uri.String(), say(message)
	if l.Physical.Region.StartLine = max(p.Line, 0); p.Line > 0 && p.Column > 0 && p.Column <= len(p.Source) { // clang counts bytes
		l.Physical.Region.StartColumn = utf8.RuneCountInString(p.Source[:p.Column-1]) + 1
	}
	return l
}

// say doubles braces, which would otherwise begin a placeholder.
func say(text string) sarifText {
	return sarifText{strings.NewReplacer("{", "{{", "}", "}}").Replace(text)}
}

// SARIF returns a log with a result for each function that does not hold outright.
func SARIF(findings []*Finding, version string) string {
	verdicts := []scan.Verdict{scan.Fails, scan.Unknown, scan.Conditional}
	rules := []sarifRule{
		{"hang", sarifText{"A call from outside the project never returns"}, sarifLevel{"error"}},
		{"unsettled", sarifText{"A loop or recursion was neither proved to end nor shown to hang"}, sarifLevel{"warning"}},
		{"conditional", sarifText{"A function returns under conditions"}, sarifLevel{"note"}},
	}
	run := sarifRun{Invocations: []sarifInvocation{{Successful: true}}, ColumnKind: "unicodeCodePoints", Results: []sarifResult{}}
	run.Tool.Driver.Name, run.Tool.Driver.Version, run.Tool.Driver.Rules = "t2verify", version, rules
	run.Language, run.Tool.Driver.Language, run.Newlines = "en", "en", []string{"\r\n", "\n", "\r"}
	for _, f := range findings {
		event := sarifEvent{sarifLevel{"error"}, say(f.Statement()), []sarifLocation{locate(f.Place(), "")}}
		if f.Verdict == Error {
			run.Invocations[0] = sarifInvocation{false, append(run.Invocations[0].Notifications, event)}
		}
		rule := slices.Index(verdicts, f.Verdict)
		if rule < 0 {
			continue
		}
		event.sarifLevel = rules[rule].Default
		result := sarifResult{RuleID: rules[rule].ID, RuleIndex: rule, sarifEvent: event, Fingerprints: map[string]string{"t2verify/v1": f.Fingerprint()}}
		if kind := map[string]string{"comment": "inSource", "baseline": "external"}[f.Accepted]; kind != "" {
			result.Suppressions = []sarifSuppression{{kind}}
		}
		if f.Hang != nil {
			result.CodeFlows = []sarifCodeFlow{{[]sarifThreadFlow{f.Hang.flow()}}}
		}
		run.Results = append(run.Results, result)
	}
	const schema = "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json"
	return encode(sarifLog{schema, "2.1.0", []sarifRun{run}}, " ")
}

func (h *Hang) flow() (flow sarifThreadFlow) {
	for n, step := range h.Path {
		message := "the call " + h.Call + " comes from outside"
		if n > 0 {
			message = h.Path[n-1].Function + " calls " + step.Function
		}
		flow.Locations = append(flow.Locations, sarifStep{locate(step.Place, message), n, "important"})
	}
	flow.Locations = append(flow.Locations, sarifStep{locate(h.Place, "this repeats for ever"), len(h.Path), "essential"})
	return flow
}
