package temporal

import (
	"fmt"
	"testing"
	"time"
)

// describe gives a reading's value, or "none", and then its flaws.
func describe(r Reading) string {
	text := "none"
	switch {
	case r.HasDate:
		text = fmt.Sprintf("%04d-%02d-%02d %v", r.Year, r.Month, r.Day, time.Duration(r.Duration())*time.Microsecond)
	case r.Valid:
		text = (time.Duration(r.Duration()) * time.Microsecond).String()
	}
	if r.Zone != nil {
		text += time.Time{}.In(r.Zone).Format(" -07:00")
	}
	if r.Truncated {
		text += ", truncated"
	}
	if r.OutOfRange {
		text += ", out of range"
	}
	if r.Deprecated.Found() {
		text += fmt.Sprint(", ", r.Deprecated.Warning(nil, 1).Code.Number)
	}
	return text
}

// The expectations are what MySQL 8.4 stores and warns of without strict mode.
func TestText(t *testing.T) {
	for _, c := range []struct{ text, asDatetime, asTime string }{
		{"2024-02-29", "2024-02-29 0s", "20m24s, truncated"},
		{"2023-02-29", "none, out of range", "20m23s, truncated"},
		{"24-2-9 1:2:3.4999995", "2024-02-09 1h2m3.5s", "2024-02-09 1h2m3.5s"},
		{"2024/02/29 12:00:00x", "2024-02-29 12h0m0s, truncated, 4095", "2024-02-29 12h0m0s, truncated, 4095"},
		{" 2024-00-29T12:00", "2024-00-29 12h0m0s, 4096", "20m24s, truncated, 4096"},
		{"2024-02-29 12:00:00-08:30", "2024-02-29 12h0m0s -08:30", "2024-02-29 12h0m0s -08:30"},
		{"2024-02-29 12:00:00-00:00", "none, truncated", "20m24s, truncated"},
		{"20240229123456", "2024-02-29 12h34m56s", "2024-02-29 12h34m56s"},
		{"240229", "2024-02-29 0s", "24h2m29s"},
		{"-1 02:03", "none, truncated", "-26h3m0s"},
		{"839:00:00", "0839-00-00 0s, 4095", "838h59m59s, out of range"},
		{"12:60:00", "none, truncated", "none, out of range"},
		{"0", "none, out of range", "0s"},
		{"x", "none, truncated", "none, truncated"},
		{"", "none, truncated", "none"},
	} {
		if got := describe(ParseDatetime([]byte(c.text))); got != c.asDatetime {
			t.Errorf("ParseDatetime(%q) = %s, want %s", c.text, got, c.asDatetime)
		}
		if got := describe(ParseTime([]byte(c.text))); got != c.asTime {
			t.Errorf("ParseTime(%q) = %s, want %s", c.text, got, c.asTime)
		}
	}
}

func TestNumbers(t *testing.T) {
	for _, c := range []struct {
		number             Number
		asDatetime, asTime string
	}{
		{Number{}, "0000-00-00 0s", "0s"},
		{Number{Whole: 60}, "none, truncated", "none, out of range"},
		{Number{Whole: 101}, "2000-01-01 0s", "1m1s"},
		{Number{Whole: 700101, Nanoseconds: 5e8}, "1970-01-01 0s, truncated", "70h1m1.5s"},
		{Number{Whole: 123456, Negative: true}, "none, out of range", "-12h34m56s"},
		{Number{Whole: 20230229}, "none, truncated", "838h59m59s, out of range"},
		{Number{Whole: 240229123456}, "2024-02-29 12h34m56s", "2024-02-29 12h34m56s"},
		{Number{Whole: 1e14}, "none, out of range", "838h59m59s, out of range"},
	} {
		if got := describe(DatetimeOfNumber(c.number)); got != c.asDatetime {
			t.Errorf("DatetimeOfNumber(%+v) = %s, want %s", c.number, got, c.asDatetime)
		}
		if got := describe(TimeOfNumber(c.number)); got != c.asTime {
			t.Errorf("TimeOfNumber(%+v) = %s, want %s", c.number, got, c.asTime)
		}
	}
}
