package wire

import (
	"encoding/binary"
	"math"

	"github.com/headgate-db/headgate/internal/charsets"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// fieldType is the protocol's number for the type of a column or a parameter.
type fieldType byte

const (
	typeOldDecimal fieldType = 0
	typeTiny       fieldType = 1
	typeShort      fieldType = 2
	typeLong       fieldType = 3
	typeFloat      fieldType = 4
	typeDouble     fieldType = 5
	typeNull       fieldType = 6
	typeTimestamp  fieldType = 7
	typeLongLong   fieldType = 8
	typeInt24      fieldType = 9
	typeDate       fieldType = 10
	typeTime       fieldType = 11
	typeDatetime   fieldType = 12
	typeYear       fieldType = 13
	typeVarChar    fieldType = 15
	typeBit        fieldType = 16
	typeJSON       fieldType = 245
	typeDecimal    fieldType = 246
	typeEnum       fieldType = 247
	typeSet        fieldType = 248
	typeTinyBlob   fieldType = 249
	typeMediumBlob fieldType = 250
	typeLongBlob   fieldType = 251
	typeBlob       fieldType = 252
	typeVarString  fieldType = 253
	typeString     fieldType = 254
)

// integerSize returns the bytes that the type takes in binary form, or zero if it is no integer.
func (t fieldType) integerSize() int {
	switch t {
	case typeTiny:
		return 1
	case typeShort, typeYear:
		return 2
	case typeInt24, typeLong:
		return 4
	case typeLongLong:
		return 8
	}
	return 0
}

// The flags of a column.
const (
	flagNotNull    = 1
	flagPrimaryKey = 2
	flagBlob       = 16
	flagUnsigned   = 32
	flagZeroFill   = 64
	flagBinary     = 128
	flagEnum       = 256
	flagSet        = 2048
)

// unfixedDecimals stands for any number of digits after the point.
const unfixedDecimals = 31

// field is how a type is described to the client.
type field struct {
	typ   fieldType
	flags uint16
	// length is the width of the longest value's text, in bytes.
	length    int
	decimals  int
	collation *types.Collation
}

// baseFields has what follows from a type's kind alone.
var baseFields = [...]field{
	sdk.Null:      {typ: typeNull, flags: flagBinary},
	sdk.TinyInt:   {typ: typeTiny},
	sdk.SmallInt:  {typ: typeShort},
	sdk.MediumInt: {typ: typeInt24},
	sdk.Int:       {typ: typeLong},
	sdk.BigInt:    {typ: typeLongLong},
	sdk.Year:      {typ: typeYear, flags: flagUnsigned | flagZeroFill, length: 4},
	sdk.Bit:       {typ: typeBit, flags: flagUnsigned},
	sdk.Decimal:   {typ: typeDecimal},
	sdk.Float:     {typ: typeFloat, length: 12, decimals: unfixedDecimals},
	sdk.Double:    {typ: typeDouble, length: 22, decimals: unfixedDecimals},
	sdk.Date:      {typ: typeDate, flags: flagBinary, length: 10},
	sdk.Datetime:  {typ: typeDatetime, flags: flagBinary, length: 19},
	sdk.Timestamp: {typ: typeTimestamp, flags: flagBinary, length: 19},
	sdk.Time:      {typ: typeTime, flags: flagBinary, length: 10},
	sdk.Char:      {typ: typeString},
	sdk.VarChar:   {typ: typeVarString},
	sdk.Text:      {typ: typeBlob, flags: flagBlob},
	sdk.Enum:      {typ: typeString, flags: flagEnum},
	sdk.Set:       {typ: typeString, flags: flagSet},
	sdk.JSON:      {typ: typeJSON, flags: flagBlob | flagBinary, length: math.MaxUint32},
}

func describe(out plan.Output, results *types.Collation) field {
	t := out.Column.T
	if out.Declared != nil {
		t = *out.Declared
	}
	f := baseFields[t.Kind]
	f.collation = types.Binary
	point, sign := min(t.Scale, 1), 1
	if t.Unsigned {
		f.flags, sign = f.flags|flagUnsigned, 0
	}
	if !t.Nullable {
		f.flags |= flagNotNull
	}
	if out.PrimaryKey {
		f.flags |= flagPrimaryKey
	}
	switch t.Kind {
	case sdk.TinyInt, sdk.SmallInt, sdk.MediumInt, sdk.Int, sdk.BigInt:
		f.length = t.Length + sign
		if t.Length == 1 { // clients take a width of 1 for a truth value
			f.length = 1
		}
	case sdk.Bit:
		f.length = t.Length
	case sdk.Decimal:
		f.length, f.decimals = t.Length+point+sign, t.Scale
	case sdk.Float, sdk.Double:
		if t.IsFixedFloat() {
			f.length, f.decimals = max(t.Length, t.Scale), t.Scale
		}
	case sdk.Datetime, sdk.Timestamp, sdk.Time:
		f.length, f.decimals = f.length+point+t.Scale, t.Scale
	case sdk.Char, sdk.VarChar, sdk.Text, sdk.Enum, sdk.Set:
		f.collation = t.Collation
		if results != nil && t.Collation != types.Binary {
			f.collation = results
		}
		f.length = min(t.Length*charsets.MaxWidth(f.collation), math.MaxUint32)
		if t.Collation.Bytewise() {
			f.flags |= flagBinary
		}
		if out.OriginalTable == "" {
			f.decimals = unfixedDecimals
		}
	case sdk.JSON:
		if out.OriginalTable == "" { // MySQL calls a table's JSON binary, though it converts that too
			f.collation, f.flags = types.JSONCollation, f.flags&^flagBlob
			if results != nil {
				f.collation = results
			}
			f.length = math.MaxUint32 / 4 * charsets.MaxWidth(f.collation)
		}
	}
	if width := out.Column.ZeroFill; width > 0 {
		f.flags, f.length = f.flags|flagZeroFill, width
	}
	return f
}

// beginColumn opens a packet with the definition of a column.
func (w *Writer) beginColumn(out plan.Output) {
	w.begin()
	for _, name := range [...]string{"def", out.Database, out.Table, out.OriginalTable, out.Name, out.OriginalName} {
		at := len(w.buf)
		w.buf = closeString(w.names.Append(append(w.buf, 0), []byte(name)), at)
	}
	const fixedPartSize = 12
	f := describe(out, w.format.Results)
	w.buf = binary.LittleEndian.AppendUint16(append(w.buf, fixedPartSize), uint16(f.collation.ID()))
	w.buf = binary.LittleEndian.AppendUint32(w.buf, uint32(f.length))
	w.buf = binary.LittleEndian.AppendUint16(append(w.buf, byte(f.typ)), f.flags)
	w.buf = append(w.buf, byte(f.decimals), 0, 0)
}

// writeColumns writes the definitions that precede rows or follow a prepared statement's ID.
func (w *Writer) writeColumns(columns []plan.Output, status uint16) {
	for _, out := range columns {
		w.beginColumn(out)
		w.end()
	}
	if len(columns) > 0 && !w.deprecateEOF {
		w.EOF(status)
	}
}

// FieldList answers COM_FIELD_LIST, giving no column a default value.
func (w *Writer) FieldList(columns []plan.Output, status uint16) {
	for _, out := range columns {
		w.beginColumn(out)
		w.buf = append(w.buf, nullText)
		w.end()
	}
	w.EOF(status)
}
