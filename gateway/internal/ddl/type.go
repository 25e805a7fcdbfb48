package ddl

import (
	"slices"
	"strings"
	"unicode/utf8"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/charsets"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// MySQL's limits on types.
const (
	maxDisplayWidth = 255
	maxCharLength   = 255
	maxVarCharBytes = 1<<16 - 1
	maxBits         = 64
	maxSecondScale  = 6
	maxEnumMembers  = 1<<16 - 1
	maxSetMembers   = 64
	maxMemberLength = 255
	// FLOAT(p) is single up to one number of bits, and double up to the other.
	singleBits, doubleBits = 24, 53
)

// textSizes are the lengths of TINYTEXT, TEXT, MEDIUMTEXT and LONGTEXT, which count bytes.
var textSizes = []int{1<<8 - 1, 1<<16 - 1, 1<<24 - 1, 1<<32 - 1}

var kindsByName = map[string]sdk.Kind{
	"bool": sdk.TinyInt, "boolean": sdk.TinyInt, "tinyint": sdk.TinyInt, "smallint": sdk.SmallInt, "mediumint": sdk.MediumInt,
	"int": sdk.Int, "integer": sdk.Int, "bigint": sdk.BigInt, "bit": sdk.Bit, "year": sdk.Year,
	"decimal": sdk.Decimal, "numeric": sdk.Decimal, "float": sdk.Float, "float4": sdk.Float,
	"double": sdk.Double, "real": sdk.Double, "float8": sdk.Double,
	"date": sdk.Date, "datetime": sdk.Datetime, "timestamp": sdk.Timestamp, "time": sdk.Time,
	"char": sdk.Char, "binary": sdk.Char, "varchar": sdk.VarChar, "varbinary": sdk.VarChar,
	"tinytext": sdk.Text, "text": sdk.Text, "mediumtext": sdk.Text, "longtext": sdk.Text,
	"tinyblob": sdk.Text, "blob": sdk.Text, "mediumblob": sdk.Text, "longblob": sdk.Text,
	"enum": sdk.Enum, "set": sdk.Set, "json": sdk.JSON,
}

func isInteger(t types.Type) bool { return t.Kind >= sdk.TinyInt && t.Kind <= sdk.BigInt }

// isText reports whether a type has a character set.
func isText(t types.Type) bool { return t.Class() == sdk.ClassString && t.Collation != types.Binary }

// natural returns a type that its kind and sign settle.
func natural(kind sdk.Kind, unsigned bool) types.Type {
	t, _ := types.FromSDK(sdk.Type{Kind: kind, Unsigned: unsigned}) // only a length or a collation can be wrong
	return t
}

func valueOr(p *int, otherwise int) int {
	if p == nil {
		return otherwise
	}
	return *p
}

// columnType returns the type that a column declares, without its nullability.
func columnType(column string, declared *sqlparser.ColumnType, inherited *types.Collation) (types.Type, error) {
	name := strings.ToLower(declared.Type)
	kind, ok := kindsByName[name]
	switch {
	case !ok:
		return types.Type{}, sqlerr.Unsupported("the type " + strings.ToUpper(name))
	case declared.Zerofill:
		return types.Type{}, sqlerr.Unsupported("ZEROFILL")
	}
	t := types.Type{Kind: kind}
	switch t.Class() {
	case sdk.ClassString:
		return stringType(column, name, declared, inherited)
	case sdk.ClassDecimal, sdk.ClassFloat:
		return fractionalType(column, kind, declared)
	case sdk.ClassDatetime, sdk.ClassTime:
		t.Scale = valueOr(declared.Length, 0)
		if t.Scale > maxSecondScale {
			return t, errPrecision(column, t.Scale, maxSecondScale)
		}
		return t, nil
	}
	widest := maxDisplayWidth
	t = natural(kind, declared.Unsigned)
	switch kind {
	case sdk.Bit:
		t.Length, widest = valueOr(declared.Length, 1), maxBits
		if t.Length == 0 {
			return t, errSpecifier(column)
		}
	case sdk.Year:
		if valueOr(declared.Length, t.Length) != t.Length {
			return t, sqlerr.InvalidYearLength.New("Supports only YEAR or YEAR(4) column.")
		}
	}
	if valueOr(declared.Length, 0) > widest {
		return t, errDisplayWidth(column, widest)
	}
	return t, nil
}

func fractionalType(column string, kind sdk.Kind, declared *sqlparser.ColumnType) (types.Type, error) {
	t := types.Type{Kind: kind, Unsigned: declared.Unsigned, Length: valueOr(declared.Length, 0), Scale: valueOr(declared.Scale, 0)}
	switch {
	case kind == sdk.Float && declared.Scale == nil:
		if t.Length > doubleBits {
			return t, errSpecifier(column)
		} else if t.Length > singleBits {
			t.Kind = sdk.Double
		}
		t.Length = 0
	case t.Scale > types.MaxDecimalScale:
		return t, sqlerr.TooBigScale.New("Too big scale %d specified for column '%s'. Maximum is %d.", t.Scale, column, types.MaxDecimalScale)
	case kind == sdk.Decimal && t.Length > types.MaxDecimalDigits:
		return t, errPrecision(column, t.Length, types.MaxDecimalDigits)
	case t.Length > maxDisplayWidth:
		return t, errDisplayWidth(column, maxDisplayWidth)
	case t.Scale > t.Length:
		return t, sqlerr.ScaleAboveDigits.New("For float(M,D), double(M,D) or decimal(M,D), M must be >= D (column '%s').", column)
	case kind == sdk.Decimal && t.Length == 0:
		t.Length = 10
	}
	return t, nil
}

func stringType(column, name string, declared *sqlparser.ColumnType, inherited *types.Collation) (t types.Type, err error) {
	charset := declared.Charset.Name
	if strings.HasSuffix(name, "binary") || strings.HasSuffix(name, "blob") {
		charset = "binary"
	}
	t.Kind = kindsByName[name]
	t.Collation, err = chooseCollation(charset, declared.Options.Collate, inherited)
	if err == nil && declared.Charset.Binary && declared.Options.Collate == "" && t.Collation != types.Binary {
		t.Collation, err = types.LookupCollation(t.Collation.Charset() + "_bin")
	}
	if err != nil {
		return t, err
	}
	switch t.Kind {
	case sdk.Enum, sdk.Set:
		members := make([]string, len(declared.EnumValues))
		for i, quoted := range declared.EnumValues {
			members[i] = unquote(quoted)
		}
		return withMembers(column, t, members)
	case sdk.Text:
		t.Length = textSizes[slices.Index(sizePrefixes, name[:len(name)-len("text")])]
		if length := valueOr(declared.Length, 0); length > slices.Max(textSizes) {
			return t, errDisplayWidth(column, slices.Max(textSizes))
		} else if length > 0 {
			t.Length = TextSize(length * charsets.MaxWidth(t.Collation))
		}
		return t, nil
	case sdk.VarChar:
		if declared.Length == nil {
			return t, sqlerr.Syntax.New("You have an error in your SQL syntax; the %s of column '%s' needs a length", strings.ToUpper(name), column)
		}
	}
	t.Length = valueOr(declared.Length, 1)
	return t, checkLength(column, t)
}

// TextSize returns the length of the least TEXT that holds so many bytes.
func TextSize(bytes int) int {
	i, _ := slices.BinarySearch(textSizes, bytes)
	return textSizes[min(i, len(textSizes)-1)]
}

func checkLength(column string, t types.Type) error {
	longest := maxCharLength
	if t.Kind == sdk.VarChar {
		longest = maxVarCharBytes / charsets.MaxWidth(t.Collation)
	}
	if (t.Kind == sdk.Char || t.Kind == sdk.VarChar) && t.Length > longest {
		return sqlerr.ColumnTooLong.New("Column length too big for column '%s' (max = %d); use BLOB or TEXT instead", column, longest)
	}
	return nil
}

// withMembers completes an ENUM or a SET, whose Length is that of its longest value.
func withMembers(column string, t types.Type, declared []string) (types.Type, error) {
	if len(declared) > maxEnumMembers || t.Kind == sdk.Set && len(declared) > maxSetMembers {
		return t, sqlerr.TooManyMembers.New("Too many strings for column %s and %s", column, strings.ToUpper(kindNames[t.Kind]))
	}
	members, seen := make([]string, len(declared)), map[string]bool{}
	t.Members, t.Length = &members, 0
	for i, member := range declared {
		if t.Collation != types.Binary {
			member = strings.TrimRight(member, " ")
		}
		length, key := utf8.RuneCountInString(member), string(t.Collation.AppendKey(nil, []byte(member)))
		switch {
		case !utf8.ValidString(member), !t.Collation.Holds([]byte(member)), length > maxMemberLength, t.Kind == sdk.Set && strings.Contains(member, ","):
			return t, sqlerr.IllegalValue.New("Illegal %s '%.192s' value found during parsing", kindNames[t.Kind], member)
		case seen[key]:
			return t, sqlerr.DuplicateMember.New("Column '%s' has duplicated value '%s' in %s", column, member, strings.ToUpper(kindNames[t.Kind]))
		case t.Kind == sdk.Set:
			t.Length += min(i, len(",")) + length
		default:
			t.Length = max(t.Length, length)
		}
		members[i], seen[key] = member, true
	}
	return t, nil
}

func errSpecifier(column string) error {
	return sqlerr.WrongColumnSpecifier.New("Incorrect column specifier for column '%s'", column)
}

func errDisplayWidth(column string, most int) error {
	return sqlerr.DisplayTooWide.New("Display width out of range for column '%s' (max = %d)", column, most)
}

func errPrecision(column string, precision, most int) error {
	return sqlerr.TooBigPrecision.New("Too-big precision %d specified for '%s'. Maximum is %d.", precision, column, most)
}
