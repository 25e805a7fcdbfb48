package ddl

import (
	"slices"
	"strings"

	"github.com/headgate-db/headgate/internal/charsets"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Selected is a column of the query in CREATE TABLE ... AS SELECT.
type Selected struct {
	Name string
	Type types.Type
	// ZeroFill is that of plan.Column.
	ZeroFill int
	// Origin is the table's column that it is, or nil for an expression.
	Origin *schema.ColumnDef
	// Merged and Subquery are those of plan.Output.
	Merged, Subquery bool
}

// longestComputed is the most characters with which an expression becomes a VARCHAR, and not a TEXT.
const longestComputed = 512

// addSelected puts a query's columns last. One that is also declared keeps its declaration.
func (b *builder) addSelected(selected []Selected) error {
	for i, s := range selected {
		if slices.ContainsFunc(selected[:i], func(other Selected) bool { return strings.EqualFold(other.Name, s.Name) }) {
			return errDuplicateColumn(s.Name)
		}
		var c schema.ColumnDef
		switch declared := b.column(s.Name); {
		case declared != nil:
			c = *declared
			b.Def.Columns = slices.DeleteFunc(b.Def.Columns, func(other schema.ColumnDef) bool { return other.ID == c.ID })
		case s.ZeroFill > 0:
			return errZeroFill(s.Name)
		case s.Origin != nil:
			c = *s.Origin
			c.ID, c.Name, c.Type, c.ZeroFill = b.newID(), s.Name, declarable(s.Type), 0
			c.Generated, c.Operands, c.Virtual, c.OnRead, c.ReadsZone, c.Invisible = "", nil, false, false, false, false
			if c.AutoIncrement {
				c.AutoIncrement, c.Default = false, "'0'"
			}
			if s.Merged {
				c.Default, c.OnUpdateNow = mergedDefault(c), false
			}
			b.adoptDefault(&c)
		default:
			c = schema.ColumnDef{ID: b.newID(), Name: s.Name, Type: computedType(s.widened())}
			if !c.Type.Nullable && (c.Type.Kind <= sdk.Double || c.Type.Kind == sdk.VarChar) {
				c.Default = literal(ImplicitDefault(c.Type), c.Type)
			}
		}
		b.Def.Columns = append(b.Def.Columns, c)
	}
	return nil
}

// mergedDefault returns what a merged derived table leaves of a column's default. MySQL keeps an expression, and of a value only that there is one.
func mergedDefault(c schema.ColumnDef) string {
	switch class := c.Type.Class(); {
	case c.Default == "" || c.Default[0] == '(':
		return c.Default
	case c.Type.Nullable, class == sdk.ClassDate, class == sdk.ClassDatetime:
		return ""
	default:
		return literalDefault(ImplicitDefault(c.Type), c.Type)
	}
}

// widened returns the column's type. Of a subquery's result MySQL knows only the class and the width.
func (s Selected) widened() types.Type {
	const bitsInInt = 9 // it counts each as a digit
	t := s.Type
	if !s.Subquery {
		return t
	}
	switch t.Kind {
	case sdk.TinyInt, sdk.SmallInt, sdk.MediumInt:
		return natural(sdk.Int, t.Unsigned).WithNullable(t.Nullable)
	case sdk.Int:
		return natural(sdk.BigInt, t.Unsigned).WithNullable(t.Nullable)
	case sdk.Year, sdk.Bit:
		if t.Length > bitsInInt {
			return natural(sdk.BigInt, true).WithNullable(t.Nullable)
		}
		return natural(sdk.Int, true).WithNullable(t.Nullable)
	case sdk.Char, sdk.Text, sdk.Enum, sdk.Set:
		t.Kind, t.Members = sdk.VarChar, nil
	}
	return t
}

// computedType returns the type of the column that MySQL makes for an expression.
func computedType(t types.Type) types.Type {
	const fitsInt = 9 // digits
	switch {
	case t.Kind == sdk.Null:
		t = types.VarChar(0, types.Binary).WithNullable(true)
	case t.Kind == sdk.BigInt && t.Length <= fitsInt:
		t.Kind = sdk.Int
	case t.Kind == sdk.VarChar && t.Length > longestComputed:
		t.Kind, t.Length = sdk.Text, t.Length*charsets.MaxWidth(t.Collation)
	}
	return declarable(t)
}

// declarable returns the type that a declaration can give and that holds all the values of t.
func declarable(t types.Type) types.Type {
	t.Coercibility = types.Implicit
	switch t.Kind {
	case sdk.Decimal:
		t.Length, t.Scale, t.Guard = min(max(t.Length-t.Guard, 1), types.MaxDecimalDigits), t.Scale-t.Guard, 0
	case sdk.Datetime, sdk.Timestamp, sdk.Time:
		t.Length = 0
	case sdk.Text:
		t.Length = TextSize(t.Length)
	case sdk.Enum, sdk.Set:
		if t.Members == nil {
			t.Kind = sdk.VarChar
			return declarable(t)
		}
	case sdk.Char, sdk.VarChar:
		if checkLength("", t) == nil {
			break
		}
		if t.Kind == sdk.Char {
			t.Kind = sdk.VarChar
		} else {
			t.Kind, t.Length = sdk.Text, t.Length*charsets.MaxWidth(t.Collation)
		}
		return declarable(t)
	case sdk.Bit, sdk.Float, sdk.Double:
	default:
		return natural(t.Kind, t.Unsigned).WithNullable(t.Nullable)
	}
	return t
}

// viewColumns returns a view's columns as SHOW COLUMNS describes them.
func viewColumns(selected []Selected) []schema.ColumnDef {
	columns := make([]schema.ColumnDef, len(selected))
	for i, s := range selected {
		columns[i] = schema.ColumnDef{ID: i + 1, Name: s.Name, Type: declarable(s.Type)}
		if s.Type.Kind == sdk.BigInt || s.Type.Kind == sdk.Null || s.Subquery {
			columns[i].Type = computedType(s.widened())
		}
		columns[i].ZeroFill = s.ZeroFill
		if s.Origin != nil {
			columns[i].Default, columns[i].Comment = s.Origin.Default, s.Origin.Comment
			if s.Origin.AutoIncrement {
				columns[i].Default = "'0'"
			}
		}
	}
	return columns
}
