package wire

import (
	"net"
	"slices"
	"strings"
	"testing"
	"time"

	"vitess.io/vitess/go/sqltypes"

	"github.com/headgate-db/headgate/internal/charsets"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// execute is the start of a COM_STMT_EXECUTE for one parameter that is not NULL, up to its type.
const execute = "\x00\x01\x00\x00\x00" + "\x00" + "\x01"

// These are the forms that go-sql-driver, which the gateway's tests use, never sends.
func TestDecodeParameter(t *testing.T) {
	for body, want := range map[string]sqltypes.Value{
		"\x01\x00\xc8":                 sqltypes.NewInt64(-56),
		"\x01\x80\xc8":                 sqltypes.NewUint64(200),
		"\x03\x00\xff\xff\xff\xff":     sqltypes.NewInt64(-1),
		"\x04\x00\x00\x00\xc0\x3f":     sqltypes.NewFloat64(1.5),
		"\xf6\x00\x041.50":             sqltypes.NewDecimal("1.50"),
		"\xfc\x00\x01a":                sqltypes.NewVarBinary("a"),
		"\x0a\x00\x04\xda\x07\x0a\x01": sqltypes.NewDate("2010-10-01"),
		"\x0c\x00\x04\xda\x07\x0a\x01": sqltypes.NewDatetime("2010-10-01 00:00:00"),
		"\x07\x00\x0b\xda\x07\x0a\x11\x13\x1b\x1e\x01\x00\x00\x00": sqltypes.NewDatetime("2010-10-17 19:27:30.000001"),
		"\x0b\x00\x08\x01\x02\x00\x00\x00\x01\x1b\x1e":             sqltypes.NewTime("-49:27:30"),
		"\x0b\x00\x00": sqltypes.NewTime("00:00:00"),
	} {
		p := NewParameters(1, 0)
		// The second execution leaves out the types.
		for _, packet := range []string{execute + body, execute[:len(execute)-1] + "\x00" + body[2:]} {
			got, err := p.Decode([]byte(packet), types.DefaultCollation)
			if err != nil || !got[0].Equal(want) {
				t.Errorf("%q: got %v, %v; want %v", packet, got, err, want)
			}
		}
		whole := execute + body
		for n := range len(whole) {
			if _, err := p.Decode([]byte(whole[:n]), types.DefaultCollation); sqlerr.CodeOf(err) != sqlerr.MalformedPacket {
				t.Errorf("%q cut to %d bytes: got %v", whole, n, err)
			}
		}
	}
}

// socket records what is written to it, if keep is set.
type socket struct {
	net.Conn
	keep    bool
	written []byte
}

func (*socket) SetWriteDeadline(time.Time) error { return nil }

func (s *socket) Write(p []byte) (int, error) {
	if s.keep {
		s.written = append(s.written, p...)
	}
	return len(p), nil
}

// sampleBatch returns a full batch of the commonest types.
func sampleBatch() ([]plan.Output, *types.Batch) {
	noon := sdk.DateTime{Year: 2024, Month: 2, Day: 29, Hour: 12}
	var columns []plan.Output
	batch := &types.Batch{Rows: types.BatchRows}
	add := func(t types.Type, x types.Value) {
		v := types.NewVector(t)
		for range batch.Rows {
			v.AppendValue(x, t)
		}
		columns, batch.Cols = append(columns, plan.Output{Column: &plan.Column{T: t}}), append(batch.Cols, v)
	}
	add(types.BigInt, types.Value{Int: 123456})
	add(types.Decimal(15, 2), types.Value{Decimal: types.Int256Of(12345)})
	add(types.Type{Kind: sdk.Datetime}, types.Value{Int: noon.Pack()})
	add(types.VarChar(300, types.DefaultCollation), types.Value{Bytes: strings.Repeat("x", 299) + "é"})
	add(types.Decimal(40, 2), types.Value{Decimal: types.Int256{1, 2}})
	add(types.Double, types.Value{Float: 1.25e20})
	add(types.Type{Kind: sdk.Float}, types.Value{Float: 1.25})
	add(types.Null, types.NullValue)
	return columns, batch
}

func TestRowsNeedNoAllocation(t *testing.T) {
	latin1, err := charsets.Lookup("latin1")
	if err != nil {
		t.Fatal(err)
	}
	columns, batch := sampleBatch()
	for _, encoding := range []Encoding{TextRows, BinaryRows} {
		w := NewWriter(new(socket), 0)
		w.SetFormat(Format{Results: latin1})
		result := w.NewResult(encoding, 0)
		result.Start(columns)
		if n := testing.AllocsPerRun(10, func() { _ = result.Write(batch) }); n > 10 {
			t.Errorf("encoding %d: %v allocations for %d rows", encoding, n, batch.Rows)
		}
	}
}

func TestEarlyErrorWithdrawsTheResult(t *testing.T) {
	columns, batch := sampleBatch()
	batch.Rows, batch.Sel = 1, []int32{0}
	client := &socket{keep: true}
	w := NewWriter(client, 0)
	w.ReplyTo(Command{reply: 1})
	result := w.NewResult(TextRows, 0)
	result.Start(columns)
	if err := result.Write(batch); err != nil {
		t.Fatal(err)
	}
	w.Error(sqlerr.Interrupted.New("no"))
	if want := []byte("\x0b\x00\x00\x01\xff\x25\x05#70100no"); w.Flush() != nil || !slices.Equal(client.written, want) {
		t.Errorf("sent %q, want %q", client.written, want)
	}
}
