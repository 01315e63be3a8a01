package explain

// This file shortens the steps of a C run by saying once what repeats.

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// fewestFolded is how often a thing must repeat to be said once.
const fewestFolded = 4

// printSteps joins the lines in a row at which nothing changes, and leaves out the middle of a long list.
func (w *writer) printSteps(steps []string) {
	const mostJoined = 16
	var lines []string
	joined := 0
	for _, step := range foldTurns(steps) {
		if number, isBare := bareLine(step); !isBare {
			lines, joined = append(lines, step), 0
		} else if joined++; joined%mostJoined == 1 {
			lines = append(lines, step)
		} else {
			lines[len(lines)-1] = strings.Replace(lines[len(lines)-1], "line ", "lines ", 1) + ", " + number
		}
	}
	if len(lines) > mostLines+1 {
		gap := fmt.Sprintf("... %d lines left out ...", len(lines)-mostLines)
		lines = slices.Concat(lines[:mostLines/2], []string{gap}, lines[len(lines)-mostLines/2:])
	}
	w.entry("  ", "  ", lines)
}

// bareLine returns the number of a step at which nothing changes.
func bareLine(step string) (string, bool) {
	number, isLine := strings.CutPrefix(step, "line ")
	return number, isLine && !strings.Contains(number, ":")
}

// foldTurns gives once what a loop does many times over with no change to show.
func foldTurns(steps []string) (folded []string) {
	const longestTurn = 12
	for len(steps) > 0 {
		step, length := steps[0], 1
		var turn []string
		for i, next := range steps[:min(longestTurn, len(steps))] {
			number, isBare := bareLine(next)
			if !isBare {
				break
			}
			turn = append(turn, number)
			end := i + 1
			for end < len(steps) && steps[end] == steps[end-len(turn)] {
				end++
			}
			if turns := end / len(turn); turns >= fewestFolded {
				step = fmt.Sprintf("%d times: line%s %s", turns, "s"[:min(i, 1)], strings.Join(turn, ", "))
				length = turns * len(turn)
				break
			}
		}
		folded, steps = append(folded, step), steps[length:]
	}
	return folded
}

var elementValue = regexp.MustCompile(`^(.*)\[(\d+)\] = (.*)$`)

// foldElements joins the values of neighbouring elements of an array, where they are equal.
func foldElements(values []string) (folded []string) {
	for len(values) > 0 {
		value, length := values[0], 1
		if m := elementValue.FindStringSubmatch(value); m != nil {
			first, _ := strconv.Atoi(m[2]) // if it is too large, no neighbour is found
			count := 1
			for count < len(values) && values[count] == fmt.Sprintf("%s[%d] = %s", m[1], first+count, m[3]) {
				count++
			}
			if count >= fewestFolded {
				value, length = fmt.Sprintf("%s[%d] to %s", m[1], first, values[count-1]), count
			}
		}
		folded, values = append(folded, value), values[length:]
	}
	return folded
}
