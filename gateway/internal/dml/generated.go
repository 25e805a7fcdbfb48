package dml

import (
	"fmt"
	"slices"

	"github.com/headgate-db/headgate/internal/engine/kernel"
	"github.com/headgate-db/headgate/internal/engine/kernel/assign"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/types"
)

// generation makes problems of their rows out of the warnings of a generated column's expression.
type generation struct {
	warnings sqlerr.Warnings
	// index names the index of a functional key part, which MySQL blames in place of the column.
	index string
	// unchecked keeps only the problem of a NULL, for which the column has no nearest value.
	unchecked bool
}

// generationOf returns nil for a column that is not generated.
func (t *target) generationOf(ordinal int) *generation {
	def := t.Table.Def
	if def == nil || def.Columns[ordinal].Generated == "" {
		return nil
	}
	g := new(generation)
	if def.Columns[ordinal].IsFunctionalPart() {
		g.index = t.Table.Indexes[firstIndexWith(t.Table, ordinal)].Name
	}
	return g
}

func firstIndexWith(t *schema.Table, ordinal int) int {
	return slices.IndexFunc(t.Indexes, func(index schema.Index) bool { return slices.Contains(index.Columns, ordinal) })
}

// isOnlyRead reports whether MySQL stores a generated column nowhere, so that rebuilding its table does not compute it.
func isOnlyRead(t *schema.Table, ordinal int) bool {
	return t.Def.Columns[ordinal].Virtual && firstIndexWith(t, ordinal) < 0
}

// kernels returns the environment in which to compile the expression.
func (g *generation) kernels(env kernel.Env) kernel.Env {
	env.Warnings, env.Mode.Strict = &g.warnings, false
	return env
}

// problems returns those of the rows that value has just been evaluated on, given those of storing the results.
func (g *generation) problems(value kernel.Evaluator, rows storage.Rows, storing []assign.Problem) (found []assign.Problem, err error) {
	// A warning does not say which row it is about, so a batch that has any is evaluated again by rows.
	warned := g.warnings.Count() > 0
	g.warnings.Truncate(0)
	for row := 0; warned && row < rows.Count; row++ {
		if _, err := value.Eval(&types.Batch{Cols: rows.Cols, Rows: 1, Sel: []int32{int32(row)}}); err != nil {
			return nil, err
		}
		for _, w := range g.warnings.Kept() {
			found = append(found, assign.Problem{Row: row, Severity: severityOf(w), Code: w.Code, Text: w.Message})
		}
		g.warnings.Truncate(0)
	}
	found = append(found, storing...)
	if g.unchecked {
		return slices.DeleteFunc(found, func(p assign.Problem) bool { return p.Code != sqlerr.NullValue }), nil
	}
	for i := 0; g.index != "" && i < len(found); i++ {
		found[i] = g.ofIndex(found[i])
	}
	return found, nil
}

func severityOf(w sqlerr.Warning) assign.Severity {
	switch {
	case w.Note:
		return assign.Note
	case w.Code.StopsStrictWrite():
		return assign.Fault
	default:
		return assign.Advice
	}
}

// ofIndex restates a problem of a functional key part.
func (g *generation) ofIndex(p assign.Problem) assign.Problem {
	index := fmt.Sprintf("for functional index '%s'", g.index)
	switch p.Code {
	case sqlerr.TruncatedValue, sqlerr.DataTruncated:
		return p.Numbered(sqlerr.KeyPartTruncated, "Data truncated "+index)
	case sqlerr.ValueOutOfRange:
		return p.Numbered(sqlerr.KeyPartOutOfRange, "Value is out of range "+index)
	case sqlerr.JSONValueUnconverted:
		return assign.Problem{Row: p.Row, Severity: assign.Advice, Code: sqlerr.KeyPartUnconverted, Text: "Invalid JSON value for CAST " + index + "."}
	case sqlerr.JSONNumberOutOfRange:
		return assign.Problem{Row: p.Row, Severity: assign.Advice, Code: sqlerr.KeyPartJSONOutOfRange, Text: "Out of range JSON value for CAST " + index + "."}
	default:
		return p
	}
}
