package sdk

import (
	"context"
	"errors"
	"math"
	"math/big"
	"strings"
	"testing"

	"github.com/apache/arrow/go/v15/arrow"
	"github.com/apache/arrow/go/v15/arrow/array"
	"pgregory.net/rapid"
)

// scanner is a Backend that can only scan, and drops its writer's errors.
type scanner struct {
	Backend
	scan func(*Writer)
}

func (s scanner) Scan(_ context.Context, _ *Fragment, w *Writer) error {
	s.scan(w)
	return nil
}

// collect runs a scan of columns named c, and returns the records that it sends.
func collect(scan func(*Writer), types ...Type) (records []arrow.Record, err error) {
	var exprs []Expr
	for _, t := range types {
		exprs = append(exprs, &ColumnRef{Name: "c", Type: t})
	}
	err = Query(context.Background(), scanner{scan: scan}, &Fragment{Select: exprs}, func(record arrow.Record) error {
		records = append(records, record)
		return nil
	})
	return records, err
}

func parseOne(t Type, text string) (arrow.Array, error) {
	records, err := collect(func(w *Writer) {
		w.ParseString(text)
		_ = w.EndRow()
	}, t)
	if err != nil {
		return nil, err
	}
	return records[0].Column(0), nil
}

func TestParseGivesTheDocumentedLayout(t *testing.T) {
	for _, c := range []struct {
		typ  Type
		text string
		want int64
	}{
		{Type{Kind: TinyInt}, "-128", -128},
		{Type{Kind: Int, Unsigned: true}, "04294967295", 1<<32 - 1},
		{Type{Kind: Decimal, Length: 5, Scale: 2}, "-.5", -50},
		{Type{Kind: Decimal, Length: 5, Scale: 2}, "00999.99000", 99999},
		{Type{Kind: Date}, "2024-02-29", 2024<<9 | 2<<5 | 29},
		{Type{Kind: Datetime, Scale: 2}, "0001-02-03 04:05:06.07", (1<<9|2<<5|3)<<37 | 4<<32 | 5<<26 | 6<<20 | 70000},
		{Type{Kind: Time, Scale: 6}, "-100:00:01.000001", -360001000001},
	} {
		column, err := parseOne(c.typ, c.text)
		if err != nil || column.(*array.Int64).Value(0) != c.want {
			t.Errorf("%q: got %v and error %v, want %d", c.text, column, err, c.want)
		}
	}
}

func TestDecimalsAgreeWithBigInt(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		typ := Type{Kind: Decimal, Length: rapid.IntRange(1, 65).Draw(t, "length")}
		typ.Scale = rapid.IntRange(0, min(typ.Length, 30)).Draw(t, "scale")
		digits := func(most int) string {
			return rapid.StringOfN(rapid.RuneFrom([]rune("0123456789")), 0, most, -1).Draw(t, "digits")
		}
		whole := rapid.SampledFrom([]string{"0", "-0"}).Draw(t, "sign") + digits(typ.Length-typ.Scale)
		fraction := digits(typ.Scale)
		want, _ := new(big.Int).SetString(whole+fraction+strings.Repeat("0", typ.Scale-len(fraction)), 10)

		column, err := parseOne(typ, whole+"."+fraction)
		if err != nil {
			t.Fatal(err)
		}
		var got *big.Int
		if typ.Length <= 18 {
			got = big.NewInt(column.(*array.Int64).Value(0))
		} else {
			got = column.(*array.Decimal256).Value(0).BigInt()
		}
		if got.Cmp(want) != 0 {
			t.Fatalf("got %v, want %v", got, want)
		}
	})
}

func TestValuesThatDoNotFitFailTheScan(t *testing.T) {
	parse := func(text string) func(*Writer) { return func(w *Writer) { w.ParseString(text) } }
	for _, c := range []struct {
		typ   Type
		write func(*Writer)
		want  string
	}{
		{Type{Kind: Int}, (*Writer).Null, `column "c": NULL`},
		{Type{Kind: TinyInt}, func(w *Writer) { w.Int(128) }, "out of range"},
		{Type{Kind: BigInt}, func(w *Writer) { w.Uint(1 << 63) }, "out of range"},
		{Type{Kind: BigInt, Unsigned: true}, func(w *Writer) { w.Int(-1) }, "out of range"},
		{Type{Kind: Bit, Length: 3}, func(w *Writer) { w.Uint(8) }, "out of range"},
		{Type{Kind: Int}, parse("1.0"), "not a number"},
		{Type{Kind: Int}, func(w *Writer) { w.String("1") }, "another type"},
		{Type{Kind: Decimal, Length: 3, Scale: 1}, parse("1.25"), "more digits"},
		{Type{Kind: Decimal, Length: 3, Scale: 1}, func(w *Writer) { w.Int(100) }, "out of range"},
		{Type{Kind: Decimal, Length: 3, Scale: 1}, func(w *Writer) { w.Decimal(-1000) }, "out of range"},
		{Type{Kind: Decimal, Length: 30, Scale: 1}, parse("1e5"), "not a number"},
		{Type{Kind: Double}, func(w *Writer) { w.Float(math.NaN()) }, "NaN"},
		{Type{Kind: Float}, func(w *Writer) { w.Float(0.1) }, "FLOAT"},
		{Type{Kind: Date}, parse("2024-13-01"), "not a date"},
		{Type{Kind: Date}, parse("2024-01-01 00:00:01"), "time of day"},
		{Type{Kind: Datetime}, parse("2024-01-01 00:00:00 BC"), "not a date"},
		{Type{Kind: Datetime, Scale: 3}, parse("2024-01-01 00:00:00.0001"), "more digits"},
		{Type{Kind: Time}, parse("839:00:00"), "out of range"},
		{Type{Kind: Text, Collation: "utf8mb4_bin"}, parse("\xff"), "UTF-8"},
		{Type{Kind: Set, Members: []string{"a", "b"}}, parse("a,c,b"), "members"},
		{Type{Kind: Int}, func(*Writer) {}, "0 values for 1 columns"},
		{Type{Kind: Int}, func(w *Writer) { w.Int(1); w.Int(2) }, "2 values for 1 columns"},
	} {
		var reported error
		_, err := collect(func(w *Writer) {
			fork := w.Fork()
			c.write(fork)
			reported = fork.EndRow()
		}, c.typ)
		if err == nil || !errors.Is(err, reported) || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: EndRow gave %v and the scan %v, want %q from both", c.typ, reported, err, c.want)
		}
	}
}

func TestBatchesEndByRowsOrBytes(t *testing.T) {
	records, err := collect(func(w *Writer) {
		for i := range 2048 + 5 {
			switch {
			case i >= 2048:
				w.Bytes(make([]byte, 400<<10))
			case i%2 == 0:
				w.Null()
			default:
				w.String("x")
			}
			_ = w.EndRow()
		}
	}, Type{Kind: Text, Collation: "binary", Nullable: true})
	if err != nil || len(records) != 3 {
		t.Fatalf("got %d records and error %v, want 3", len(records), err)
	}
	for i, want := range []struct{ rows, nulls int }{{2048, 1024}, {3, 0}, {2, 0}} {
		if c := records[i].Column(0); c.Len() != want.rows || c.NullN() != want.nulls {
			t.Errorf("record %d has %d rows and %d NULLs, want %v", i, c.Len(), c.NullN(), want)
		}
	}
}

func TestRowsAreWrittenWithoutAllocating(t *testing.T) {
	values := []string{"123456", "1234.56", "12345678901234567890.5", "1.5e10", "2024-02-29 10:00:00", "some text"}
	_, err := collect(func(w *Writer) {
		row := func() {
			for _, v := range values {
				w.ParseString(v)
			}
			_ = w.EndRow()
		}
		for range batchRows {
			row()
		}
		if n := testing.AllocsPerRun(batchRows/2, row); n != 0 {
			t.Errorf("a row takes %v allocations", n)
		}
	}, Type{Kind: Int}, Type{Kind: Decimal, Length: 9, Scale: 2}, Type{Kind: Decimal, Length: 40, Scale: 2},
		Type{Kind: Double}, Type{Kind: Datetime}, Type{Kind: Text})
	if err != nil {
		t.Fatal(err)
	}
}
