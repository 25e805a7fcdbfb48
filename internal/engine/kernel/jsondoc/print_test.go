package jsondoc

import (
	"math"
	"testing"
)

// The texts are MySQL 8.4's.
const (
	oneLine = `{"a": [1, {}], "bb": "x"}`
	pretty  = "{\n  \"a\": [\n    1,\n    {}\n  ],\n  \"bb\": \"x\"\n}"
)

func TestDocumentIsAppendedWholeOrNotAtAll(t *testing.T) {
	v, err := Parse([]byte(`{"bb":"x","a":[1,{}]}`))
	if err != nil {
		t.Fatal(err)
	}
	for _, before := range []string{"", "[", pretty + pretty} {
		if got := string(v.Append([]byte(before))); got != before+oneLine {
			t.Errorf("after %q: got %q", before, got)
		}
		for text, appendWithin := range map[string]func([]byte, int) ([]byte, bool){oneLine: v.AppendWithin, pretty: v.AppendPrettyWithin} {
			for _, limit := range []int{0, 1, len(text) / 2, len(text) - 1, len(text), math.MaxInt - 1, math.MaxInt} {
				want, wantFits := before, limit >= len(text)
				if wantFits {
					want += text
				}
				if got, fits := appendWithin([]byte(before), limit); string(got) != want || fits != wantFits {
					t.Errorf("after %q, within %d bytes: got %q, %v; want %q, %v", before, limit, got, fits, want, wantFits)
				}
			}
		}
	}
}
