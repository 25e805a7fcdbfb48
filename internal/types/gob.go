package types

import (
	"encoding/binary"
	"errors"
	"math"

	"vitess.io/vitess/go/mysql/collations"

	"github.com/headgate-db/headgate/plugins/sdk"
)

// Plans go to workers of the same build as gobs. Left to itself, gob would copy
// a collation, whose pointer is its identity, and turn -0 into 0.

func appendNumbers(dst []byte, numbers ...int64) []byte {
	for _, x := range numbers {
		dst = binary.AppendVarint(dst, x)
	}
	return dst
}

// readNumbers fills numbers and returns what follows them.
func readNumbers(data []byte, numbers []int64) ([]byte, error) {
	for i := range numbers {
		var n int
		numbers[i], n = binary.Varint(data)
		if n <= 0 {
			return nil, errors.New("a type or a value is cut short")
		}
		data = data[n:]
	}
	return data, nil
}

func flag(set bool) int64 {
	if set {
		return 1
	}
	return 0
}

// GobEncode implements gob.GobEncoder.
func (t Type) GobEncode() ([]byte, error) {
	collation := collations.Unknown
	if t.Collation != nil {
		collation = t.Collation.ID()
	}
	data := appendNumbers(nil, int64(t.Kind), flag(t.Unsigned), flag(t.Nullable), int64(t.Length), int64(t.Scale), int64(t.Guard),
		int64(t.Coercibility), int64(collation), flag(t.Members != nil))
	if t.Members != nil {
		for _, member := range *t.Members {
			data = append(appendNumbers(data, int64(len(member))), member...)
		}
	}
	return data, nil
}

// GobDecode implements gob.GobDecoder.
func (t *Type) GobDecode(data []byte) error {
	var x [9]int64
	data, err := readNumbers(data, x[:])
	*t = Type{Kind: sdk.Kind(x[0]), Unsigned: x[1] != 0, Nullable: x[2] != 0, Length: int(x[3]), Scale: int(x[4]), Guard: int(x[5]), Coercibility: Coercibility(x[6])}
	if id := collations.ID(x[7]); id != collations.Unknown {
		t.Collation = CollationByID(id)
	}
	if x[8] != 0 {
		t.Members = new([]string)
	}
	for len(data) > 0 {
		if data, err = readNumbers(data, x[:1]); err == nil {
			*t.Members, data = append(*t.Members, string(data[:x[0]])), data[x[0]:]
		}
	}
	return err
}

// GobEncode implements gob.GobEncoder.
func (x Value) GobEncode() ([]byte, error) {
	d := x.Decimal
	data := appendNumbers(nil, flag(x.Null), x.Int, int64(math.Float64bits(x.Float)), int64(d[0]), int64(d[1]), int64(d[2]), int64(d[3]))
	return append(data, x.Bytes...), nil
}

// GobDecode implements gob.GobDecoder.
func (x *Value) GobDecode(data []byte) error {
	var n [7]int64
	data, err := readNumbers(data, n[:])
	*x = Value{
		Null: n[0] != 0, Int: n[1], Float: math.Float64frombits(uint64(n[2])),
		Decimal: Int256{uint64(n[3]), uint64(n[4]), uint64(n[5]), uint64(n[6])}, Bytes: string(data),
	}
	return err
}
