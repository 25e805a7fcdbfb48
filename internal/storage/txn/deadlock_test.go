package txn

import (
	"slices"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/internal/catalog"
)

func TestOnlyTheYoungestOfACycleAcrossNodesIsEnded(t *testing.T) {
	// Each wait is "name holds waits-on", oldest first, with a letter for each node.
	for waits, victims := range map[string]string{
		"1 ab b":                         "",
		"1 ab b, 2 ab a":                 "2",
		"1 ab b, 2 ab b":                 "", // node b finds it, if there is one
		"1 ab b, 2 bc c":                 "", // a chain
		"1 ab b, 2 bc c, 3 ac a":         "3",
		"1 ab b, 2 ab a, 3 bc c":         "2", // 3 is behind nobody who waits
		"1 ab b, 2 ab a, 3 cd d, 4 cd c": "24",
	} {
		var list []catalog.Wait
		for age, wait := range strings.Split(waits, ", ") {
			f := strings.Fields(wait)
			list = append(list, catalog.Wait{Transaction: f[0], Started: int64(age), Holds: strings.Split(f[1], ""), WaitsOn: strings.Split(f[2], "")})
		}
		slices.Reverse(list)
		got := ""
		for _, w := range list {
			if isVictim(w.Transaction, list) {
				got = w.Transaction + got
			}
		}
		if got != victims {
			t.Errorf("%s: the victims are %q, want %q", waits, got, victims)
		}
	}
}
