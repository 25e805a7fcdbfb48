package files

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"math/big"
	"slices"
	"time"

	"github.com/apache/arrow/go/v15/arrow/float16"
	"github.com/apache/arrow/go/v15/parquet"
	"github.com/apache/arrow/go/v15/parquet/file"
	"github.com/apache/arrow/go/v15/parquet/schema"

	"github.com/headgate-db/headgate/plugins/sdk"
)

const (
	leafBatch = 1024
	// julianEpoch is the Julian day of 1970-01-01.
	julianEpoch = 2440588
	daySeconds  = 24 * 60 * 60
)

var errShortColumn = errors.New("the file is damaged: the column ends before the rows do")

// sink takes a value. It is an *sdk.Writer, or a *jsonValue for a part of a nested column.
type sink interface {
	Int(int64)
	Uint(uint64)
	Float(float64)
	Decimal(unscaled int64)
	DateTime(sdk.DateTime)
	Time(microseconds int64)
	Parse([]byte)
}

// leaf reads a column of Parquet's own, in which every entry has two levels and may have a value.
type leaf struct {
	index   int
	typ     sdk.Type
	logical schema.LogicalType
	// read fills the levels and the values, and put gives out one of the values.
	read func(file.ColumnChunkReader) (entries int64, err error)
	put  func(to sink, value int)

	chunk                  file.ColumnChunkReader
	definition, repetition []int16
	entry, entries, value  int
}

// more makes the next entry available, if the row group has one.
func (l *leaf) more() (bool, error) {
	if l.entry < l.entries {
		return true, nil
	}
	entries, err := l.read(l.chunk)
	l.entry, l.entries, l.value = 0, int(entries), 0
	return entries > 0, cmp.Or(err, l.chunk.Err())
}

// need is more for an entry that must be there.
func (l *leaf) need() error {
	more, err := l.more()
	if err == nil && !more {
		return errShortColumn
	}
	return err
}

// take gives out the value of the present entry, and moves on.
func (l *leaf) take(to sink) {
	l.put(to, l.value)
	l.entry, l.value = l.entry+1, l.value+1
}

// decode makes l read values that are stored as T.
func decode[T any](l *leaf, typ sdk.Type, put func(sink, T)) {
	type reader interface {
		ReadBatch(size int64, values []T, definition, repetition []int16) (int64, int, error)
	}
	var values []T
	l.typ = typ
	l.put = func(to sink, i int) { put(to, values[i]) }
	l.read = func(chunk file.ColumnChunkReader) (int64, error) {
		if values == nil {
			values, l.definition, l.repetition = make([]T, leafBatch), make([]int16, leafBatch), make([]int16, leafBatch)
		}
		entries, n, err := chunk.(reader).ReadBatch(leafBatch, values[:leafBatch], l.definition, l.repetition)
		values = values[:n]
		return entries, err
	}
}

func newLeaf(index int, c *schema.Column) *leaf {
	l := &leaf{index: index, logical: c.LogicalType()}
	switch c.PhysicalType() {
	case parquet.Types.Boolean:
		decode(l, booleanType, func(to sink, v bool) {
			if v {
				to.Int(1)
			} else {
				to.Int(0)
			}
		})
	case parquet.Types.Int32:
		typ, put := integers(c.LogicalType(), 32)
		decode(l, typ, func(to sink, v int32) { put(to, int64(v)) })
	case parquet.Types.Int64:
		typ, put := integers(c.LogicalType(), 64)
		decode(l, typ, put)
	case parquet.Types.Int96:
		// The library's own conversion overflows outside the years 1678 to 2262.
		decode(l, sdk.Type{Kind: sdk.Datetime, Scale: 6}, func(to sink, v parquet.Int96) {
			days := int64(int32(binary.LittleEndian.Uint32(v[8:]))) - julianEpoch
			putInstant(to, time.Unix(days*daySeconds, int64(binary.LittleEndian.Uint64(v[:8]))))
		})
	case parquet.Types.Float:
		decode(l, sdk.Type{Kind: sdk.Float}, func(to sink, v float32) { to.Float(float64(v)) })
	case parquet.Types.Double:
		decode(l, sdk.Type{Kind: sdk.Double}, sink.Float)
	case parquet.Types.ByteArray:
		typ, put := byteStrings(c.LogicalType())
		decode(l, typ, func(to sink, v parquet.ByteArray) { put(to, v) })
	case parquet.Types.FixedLenByteArray:
		typ, put := byteStrings(c.LogicalType())
		decode(l, typ, func(to sink, v parquet.FixedLenByteArray) { put(to, v) })
	}
	l.typ.Nullable = c.MaxDefinitionLevel() > 0
	return l
}

func putInstant(to sink, t time.Time) { to.DateTime(sdk.Calendar(t.Round(time.Microsecond))) }

var (
	integerKinds = map[int8]sdk.Kind{8: sdk.TinyInt, 16: sdk.SmallInt, 32: sdk.Int, 64: sdk.BigInt}
	timeUnits    = map[schema.TimeUnitType]struct {
		perSecond int64
		scale     int
	}{schema.TimeUnitMillis: {1e3, 3}, schema.TimeUnitMicros: {1e6, 6}, schema.TimeUnitNanos: {1e9, 6}}
)

// integers returns the meaning of integers that are stored in so many bits.
func integers(logical schema.LogicalType, bits int8) (sdk.Type, func(sink, int64)) {
	switch t := logical.(type) {
	case *schema.IntLogicalType:
		if !t.IsSigned() {
			return sdk.Type{Kind: integerKinds[t.BitWidth()], Unsigned: true}, func(to sink, v int64) { to.Uint(uint64(v) << (64 - bits) >> (64 - bits)) }
		}
		bits = t.BitWidth()
	case *schema.DecimalLogicalType:
		return sdk.Type{Kind: sdk.Decimal, Length: int(t.Precision()), Scale: int(t.Scale())}, sink.Decimal
	case schema.DateLogicalType:
		return sdk.Type{Kind: sdk.Date}, func(to sink, v int64) { putInstant(to, time.Unix(v*daySeconds, 0)) }
	case *schema.TimeLogicalType:
		unit := timeUnits[t.TimeUnit()]
		return sdk.Type{Kind: sdk.Time, Scale: unit.scale}, func(to sink, v int64) {
			to.Time(time.Duration(v * (1e9 / unit.perSecond)).Round(time.Microsecond).Microseconds())
		}
	case *schema.TimestampLogicalType:
		unit := timeUnits[t.TimeUnit()]
		typ := sdk.Type{Kind: sdk.Datetime, Scale: unit.scale}
		if t.IsAdjustedToUTC() {
			typ.Kind = sdk.Timestamp
		}
		return typ, func(to sink, v int64) {
			putInstant(to, time.Unix(v/unit.perSecond, v%unit.perSecond*(1e9/unit.perSecond)))
		}
	}
	return sdk.Type{Kind: integerKinds[bits]}, sink.Int
}

func byteStrings(logical schema.LogicalType) (sdk.Type, func(sink, []byte)) {
	switch t := logical.(type) {
	case schema.StringLogicalType, schema.EnumLogicalType, schema.JSONLogicalType:
		return textType, sink.Parse
	case schema.UUIDLogicalType:
		return sdk.Type{Kind: sdk.VarChar, Length: 36, Collation: uuidCollation}, func(to sink, v []byte) {
			to.Parse(fmt.Appendf(nil, "%x-%x-%x-%x-%x", v[:4], v[4:6], v[6:8], v[8:10], v[10:]))
		}
	case schema.IntervalLogicalType:
		return textType, func(to sink, v []byte) {
			months, days, milliseconds := binary.LittleEndian.Uint32(v), binary.LittleEndian.Uint32(v[4:]), binary.LittleEndian.Uint32(v[8:])
			to.Parse(fmt.Appendf(nil, "P%dM%dDT%d.%03dS", months, days, milliseconds/1000, milliseconds%1000))
		}
	case schema.Float16LogicalType:
		return sdk.Type{Kind: sdk.Float}, func(to sink, v []byte) { to.Float(float64(float16.FromLEBytes(v).Float32())) }
	case *schema.DecimalLogicalType:
		typ := sdk.Type{Kind: sdk.Decimal, Length: int(t.Precision()), Scale: int(t.Scale())}
		if typ.Length > maxDigits || typ.Scale > maxScale {
			typ = textType
		}
		return typ, func(to sink, v []byte) {
			unscaled := new(big.Int).SetBytes(v)
			if len(v) > 0 && v[0] >= 0x80 { // two's complement
				unscaled.Sub(unscaled, new(big.Int).Lsh(big.NewInt(1), uint(8*len(v))))
			}
			to.Parse(decimalText(unscaled, int(t.Scale())))
		}
	}
	return sdk.Type{Kind: sdk.Text, Collation: "binary"}, sink.Parse
}

func decimalText(unscaled *big.Int, scale int) []byte {
	digits := fmt.Appendf(nil, "%.*d", scale+1, unscaled)
	if scale == 0 {
		return digits
	}
	return slices.Insert(digits, len(digits)-scale, '.')
}
