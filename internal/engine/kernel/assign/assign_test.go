package assign_test

import (
	"slices"
	"testing"
	"time"

	"github.com/headgate-db/headgate/internal/engine/kernel"
	"github.com/headgate-db/headgate/internal/engine/kernel/assign"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// TestValueIsConvertedAlikeAnywhereInABatch gives each type of column the values that any type makes of some texts.
// What is stored for one must not depend on those before it.
func TestValueIsConvertedAlikeAnywhereInABatch(t *testing.T) {
	members := &[]string{"a", "b", "1"}
	text := types.Type{Kind: sdk.Text, Length: 255, Collation: types.DefaultCollation}
	columns := []types.Type{
		{Kind: sdk.TinyInt}, types.BigInt, types.Uint, {Kind: sdk.Year}, {Kind: sdk.Bit, Length: 9},
		types.Decimal(6, 2), types.Decimal(65, 30), {Kind: sdk.Float}, types.Double,
		{Kind: sdk.Date}, {Kind: sdk.Datetime, Scale: 3}, {Kind: sdk.Timestamp}, {Kind: sdk.Time, Scale: 6},
		{Kind: sdk.Char, Length: 4, Collation: types.DefaultCollation}, {Kind: sdk.Char, Length: 4, Collation: types.Binary},
		types.VarChar(9, types.DefaultCollation), types.VarChar(9, types.Binary), text,
		{Kind: sdk.Enum, Length: 1, Collation: types.DefaultCollation, Members: members},
		{Kind: sdk.Set, Length: 5, Collation: types.DefaultCollation, Members: members},
		{Kind: sdk.JSON, Collation: types.JSONCollation},
	}
	texts := []types.Value{{Null: true}}
	for _, s := range []string{
		"", "1", "-12.345", "2024", "1e30", "a", "b,a", "é ", "2024-02-29 12:34:56.789", "-12:34:56",
		`{"k":1}`, `[2,{}]`, `{}`, `"a"`, "true", `{"k":[3]}`,
	} {
		texts = append(texts, types.Value{Bytes: s})
	}
	for _, from := range columns {
		from.Nullable = true
		_, values := convertEach(t, text.WithNullable(true), from, texts)
		for _, to := range columns {
			to.Nullable = true
			accepted, want := convertEach(t, from, to, values)
			if got, err := convert(t, from, to, accepted); err != nil || !slices.Equal(got, want) {
				t.Errorf("%v to %v: a batch gives %v (error: %v), and its values alone give %v", from, to, got, err, want)
			}
		}
	}
}

// convertEach converts values one at a time, and leaves out those that the column refuses.
func convertEach(t *testing.T, from, to types.Type, values []types.Value) (accepted, stored []types.Value) {
	t.Helper()
	for _, v := range values {
		if one, err := convert(t, from, to, []types.Value{v}); err == nil {
			accepted, stored = append(accepted, v), append(stored, one...)
		}
	}
	return accepted, stored
}

func convert(t *testing.T, from, to types.Type, values []types.Value) (stored []types.Value, err error) {
	t.Helper()
	converter, err := kernel.NewConverter(assign.Source{Type: from}, assign.Column{Table: "t", Name: "c", Type: to}, assign.Rules{Zone: time.UTC, Now: time.Unix(1e9, 0)})
	if err != nil {
		t.Fatalf("%v to %v: %v", from, to, err)
	}
	in, out := types.NewVector(from), types.NewVector(to)
	for _, v := range values {
		in.AppendValue(v, from)
	}
	_, err = converter.Append(out, in)
	for i := range out.Len() {
		stored = append(stored, out.ValueAt(i, to))
	}
	return stored, err
}
