package numeral_test

import (
	"testing"

	"github.com/headgate-db/headgate/internal/numeral"
)

func TestScan(t *testing.T) {
	for _, c := range []struct {
		text, prefix string
		followed     bool
		extent       numeral.Extent
	}{
		{"", "", false, numeral.Extent{}},
		{" -.x", "", true, numeral.Extent{}},
		{"-0.00", "-0.00", false, numeral.Extent{}},
		{"\t012.50 ", "012.50", false, numeral.Extent{Whole: 2, Decimals: 1}},
		{"-0.005kg", "-0.005", true, numeral.Extent{Negative: true, Whole: -2, Decimals: 3}},
		{"1200.", "1200.", false, numeral.Extent{Whole: 4, Decimals: -2}},
		{"+1.5E-2", "+1.5E-2", false, numeral.Extent{Whole: -1, Decimals: 3}},
		{"7e+", "7", true, numeral.Extent{Whole: 1}},
	} {
		n := numeral.Scan([]byte(c.text))
		if string(n.Text) != c.prefix || n.Followed() != c.followed || n.Extent() != c.extent {
			t.Errorf("%q: got %q, %v, %+v, want %q, %v, %+v", c.text, n.Text, n.Followed(), n.Extent(), c.prefix, c.followed, c.extent)
		}
	}
}
