package explain

// This file breaks long lines.

import "strings"

// widest leaves room for the command to indent a line within 120 columns.
const widest = 118

// wrap breaks a line after a clause or before a connective if it can, within as few brackets as it can,
// and indents what follows.
func wrap(line string) (lines []string) {
	indent := strings.Repeat(" ", len(line)-len(strings.TrimLeft(line, " "))+4)
	for len([]rune(line)) > widest {
		head := string([]rune(line)[:widest])
		end := len(head)
		for _, joints := range [][]string{{", ", "; ", ": ", " && ", " || "}, {" "}} {
			if i := bestJoint(head, joints); i > 0 {
				end = i
				break
			}
		}
		lines, line = append(lines, line[:end]), indent+strings.TrimPrefix(line[end:], " ")
	}
	return append(lines, line)
}

// bestJoint returns the index of the space in the last of the outermost joints, or 0. Those within quotes or
// that would leave a short line do not count.
func bestJoint(text string, joints []string) (best int) {
	var quote byte
	depth, least := 0, len(text)
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case quote != 0 && c == '\\':
			i++
		case quote != 0:
			if c == quote {
				quote = 0
			}
		case c == '"' || c == '\'' && i > 0 && text[i-1] == ' ':
			quote = c
		case c == '(':
			depth++
		case c == ')':
			depth--
		case i > widest/2 && depth <= least:
			for _, joint := range joints {
				if strings.HasPrefix(text[i:], joint) {
					best, least = i+strings.Index(joint, " "), depth
				}
			}
		}
	}
	return best
}
