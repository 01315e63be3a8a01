package explain

// This file breaks long lines.

import "strings"

// widest leaves room for the command to indent a line within 120 columns.
const widest = 118

// wrap breaks a line after a clause or before a connective if it can, and indents what follows.
func wrap(line string) (lines []string) {
	indent := strings.Repeat(" ", len(line)-len(strings.TrimLeft(line, " "))+4)
	for len([]rune(line)) > widest {
		head := string([]rune(line)[:widest])
		end := len(head)
		for _, joints := range [][]string{{", ", "; ", ": ", " && ", " || "}, {" "}} {
			if i := lastJoint(head, joints); i > widest/2 {
				end = i
				break
			}
		}
		lines, line = append(lines, line[:end]), indent+strings.TrimPrefix(line[end:], " ")
	}
	return append(lines, line)
}

// lastJoint returns the index of the space that the last of the joints has, outside quotes, or 0.
func lastJoint(text string, joints []string) (last int) {
	var quote byte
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
		default:
			for _, joint := range joints {
				if strings.HasPrefix(text[i:], joint) {
					last = i + strings.Index(joint, " ")
				}
			}
		}
	}
	return last
}
