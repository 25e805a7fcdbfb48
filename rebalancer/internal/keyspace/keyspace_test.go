package keyspace

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

func TestBoundsOfEqualWidth(t *testing.T) {
	for _, c := range []struct {
		t           types.Type
		least, most string
		last        []string
		want        string
	}{
		{types.BigInt, "0", "40", nil, "[[11] [21] [31] []]"},
		{types.BigInt, "-9223372036854775808", "9223372036854775807", nil, "[[-4611686018427387904] [1] [4611686018427387904] []]"},
		{types.BigInt, "7", "8", []string{"9"}, "[[8] [9]]"},
		{types.BigInt, "7", "7", []string{"7", "5"}, "[[7 5]]"},
		{types.Uint, "0", "18446744073709551615", nil, "[[4611686018427387904] [9223372036854775808] [13835058055282163712] []]"},
		{types.Decimal(6, 2), "-1.00", "1.00", nil, "[[-0.49] [0.01] [0.51] []]"},
		{types.Double, "0", "1", nil, "[[0.25] [0.5] [0.75] []]"},
		{types.Type{Kind: sdk.Date}, "2024-02-26", "2024-03-05", nil, "[[2024-02-29] [2024-03-02] [2024-03-04] []]"},
		{types.Type{Kind: sdk.Datetime}, "2023-12-31 23:00:00", "2024-01-01 01:00:00", nil, "[[2023-12-31 23:30:01] [2024-01-01 00:00:01] [2024-01-01 00:30:01] []]"},
	} {
		sample := NewSample(c.t)
		sample.Add(types.NullValue)
		for _, text := range []string{c.most, c.least} {
			v, err := types.ParseValue(text, c.t)
			if err != nil {
				t.Fatal(err)
			}
			sample.Add(v)
		}
		values, err := sample.ByWidth([]float64{0.25, 0.5, 0.75, 1})
		if err != nil {
			t.Fatal(err)
		}
		bounds, used, err := Bounds(&schema.Group{Key: []types.Type{c.t, c.t}, Bounds: [][]string{c.last}}, values)
		if got := fmt.Sprint(bounds); err != nil || got != c.want || len(used) != len(bounds) {
			t.Errorf("from %s to %s: got %s and %v, want %s", c.least, c.most, got, err, c.want)
		}
	}
}

func TestQuantilesOfMoreKeysThanAreKept(t *testing.T) {
	const keys = 10 * sampleSize
	sample, parts := NewSample(types.BigInt), []float64{0.1, 0.5, 0.9}
	for key := range int64(keys) {
		sample.Add(types.Value{Int: key})
	}
	for i, v := range sample.ByRows(parts) {
		if got := float64(v.Int) / keys; math.Abs(got-parts[i]) > 0.005 {
			t.Errorf("the quantile %v has %v of the keys before it", parts[i], got)
		}
	}
}

func TestOpenEndedChunksHaveTheMeanWidth(t *testing.T) {
	g := &schema.Group{Key: []types.Type{types.BigInt}, Bounds: [][]string{{"0"}, {"10"}, {"40"}, {}}, Owners: make([]string, 4)}
	if got, want := Widths(g), []float64{20, 10, 30, 20}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
