package jsondoc

import (
	"encoding/json"
	"math"
	"testing"
)

// The stored bytes are those of docs/formats.md, and the names and the text MySQL 8.4's.
func TestOriginsSurviveStorage(t *testing.T) {
	const (
		stored = "[1.5\t\r, 7\t\r\r, \"2024-01-02\"\t\r\r\r\r, \"base64:type15:YQ==\"\t\r\r\r\r\r\r\r, 7, \"a\\tb\"]"
		text   = `[1.5, 7, "2024-01-02", "base64:type15:YQ==", 7, "a\tb"]`
	)
	made := NewArray(NewScalar(FromDecimal, "1.5"), NewScalar(FromUnsigned, "7"), NewScalar(FromDate, "2024-01-02"),
		NewOpaque(FromBlob, 15, []byte("a")), NewScalar(FromSigned, "7"), NewString("a\tb"))
	if got := made.Append(nil); string(got) != stored || !json.Valid(got) {
		t.Errorf("stored as %q, want %q", got, stored)
	}
	if got, _ := made.AppendTextWithin(nil, math.MaxInt); string(got) != text {
		t.Errorf("shown as %q, want %q", got, text)
	}
	read, err := ParseStored([]byte(stored))
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range []string{"DECIMAL", "UNSIGNED INTEGER", "DATE", "BLOB", "INTEGER", "STRING"} {
		if got := read.Items[i].TypeName(); got != want {
			t.Errorf("element %d is %s, want %s", i, got, want)
		}
	}
}

func TestAClientsWhiteSpaceIsNoMark(t *testing.T) {
	v, err := Parse([]byte("[1.50\t\r, \"2024-01-02\"\t\r\r\r\r]"))
	if err != nil {
		t.Fatal(err)
	}
	if got, want := string(v.Append(nil)), `[1.5, "2024-01-02"]`; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
