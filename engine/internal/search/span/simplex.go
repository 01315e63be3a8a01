package span

// This file is the simplex method on a dense tableau of floats, with Bland's rule. Rounding may only cost a
// proof, since the checker has the last word.

import (
	"math"
	"slices"
)

const (
	tiny = 1e-9 // a coefficient below it is 0
	// slack is more than the error in a value, and less than any fraction that small coefficients make.
	slack      = 1e-3
	mostPivots = 200
)

// A tableau gives each parameter, and then each constraint, as a row: a constant and a multiple of each column.
// A column is 0 at the current point. It is free to take any sign until it has become a constraint.
type tableau struct {
	width  int // of a row; the first width-1 rows are the parameters
	cells  []float64
	column []int // the row of the constraint that each is, or 0
}

func newTableau(parameters int) *tableau {
	t := &tableau{width: parameters + 1, cells: make([]float64, parameters*(parameters+1), (3*parameters+4)*(parameters+1)), column: make([]int, parameters+1)}
	for p := range parameters {
		t.row(p)[p+1] = 1
	}
	return t
}

func (t *tableau) clone() *tableau {
	return &tableau{t.width, append(make([]float64, 0, len(t.cells)+3*t.width), t.cells...), slices.Clone(t.column)}
}

func (t *tableau) rows() int           { return len(t.cells) / t.width }
func (t *tableau) row(i int) []float64 { return t.cells[i*t.width : (i+1)*t.width] }
func (t *tableau) pop()                { t.cells = t.cells[:len(t.cells)-t.width] }

// push adds the row for sign*v, and returns it.
func (t *tableau) push(v Vector, sign float64) []float64 {
	t.cells = append(t.cells, make([]float64, t.width)...)
	row := t.row(t.rows() - 1)
	row[0] = sign * float64(v[0])
	for p, k := range v[1:] {
		if k != 0 {
			for j, x := range t.row(p) {
				row[j] += sign * float64(k) * x
			}
		}
	}
	return row
}

// raise moves the point until the last row reaches the goal or its maximum. If the row has no bound, it
// returns a column along which it grows, and otherwise 0.
func (t *tableau) raise(goal float64) (endless int) {
	last := t.rows() - 1
	objective := t.row(last)
	for pivots := 0; objective[0] < goal; pivots++ {
		entering := 0
		for j := 1; j < t.width; j++ {
			if (objective[j] > tiny || t.column[j] == 0 && objective[j] < -tiny) && (entering == 0 || t.column[j] < t.column[entering]) {
				entering = j
			}
		}
		if entering == 0 {
			break
		}
		leaving, nearest, sign := 0, math.Inf(1), math.Copysign(1, objective[entering])
		for i := t.width - 1; i < last; i++ {
			if rate := -sign * t.cells[i*t.width+entering]; rate > tiny && t.cells[i*t.width]/rate < nearest {
				leaving, nearest = i, t.cells[i*t.width]/rate
			}
		}
		if leaving == 0 || pivots == mostPivots {
			return entering
		}
		t.pivot(leaving, entering)
	}
	return 0
}

// pivot makes a constraint a column.
func (t *tableau) pivot(leaving, entering int) {
	source := t.row(leaving)
	for i := range t.rows() {
		row := t.row(i)
		if k := row[entering] / source[entering]; i != leaving && k != 0 {
			for j, x := range source {
				row[j] -= k * x
			}
			row[entering] = k
		}
	}
	clear(source)
	source[entering], t.column[entering] = 1, leaving
}

// maximum returns the greatest value of sign*v.
func (t *tableau) maximum(v Vector, sign float64) float64 {
	row := t.push(v, sign)
	defer t.pop()
	if t.raise(math.Inf(1)) != 0 {
		return math.Inf(1)
	}
	return row[0]
}

// require adds the constraint v >= 0, and reports whether a point is left.
func (t *tableau) require(v Vector) bool {
	row := t.push(v, 1)
	if endless := t.raise(0); endless != 0 {
		t.pivot(t.rows()-1, endless)
	}
	isPossible := row[0] > -slack
	row[0] = max(row[0], 0)
	return isPossible
}
