package txn

import (
	"strings"
	"testing"

	"github.com/headgate-db/headgate/internal/catalog"
)

func TestTheCheapestOfACycleAcrossNodesIsEnded(t *testing.T) {
	// Each wait is "name node weight blocked", earliest first, with a digit for each wait.
	for waits, victims := range map[string]string{
		"1 a 1 -":                            "",
		"1 a 1 2, 2 b 1 1":                   "2",
		"1 a 1 2, 2 b 5 1":                   "1",
		"1 a 1 2, 2 a 1 1":                   "", // node a finds it
		"1 a 1 2, 2 b 1 -":                   "", // a chain
		"1 a 1 2, 2 a 1 3, 3 b 1 1":          "3",
		"1 a 1 2, 2 b 1 3, 3 a 1 1":          "3",
		"1 a 1 23, 2 b 1 1, 3 b 0 -":         "2", // 3 blocks nobody
		"1 a 1 2, 2 b 1 1, 3 c 1 4, 4 d 1 3": "24",
	} {
		var list []catalog.Wait
		for since, wait := range strings.Split(waits, ", ") {
			f := strings.Fields(wait)
			list = append(list, catalog.Wait{ID: f[0], Since: int64(since), At: f[1], Weight: int(f[2][0] - '0'), Blocks: strings.Split(f[3], "")})
		}
		got := ""
		for _, w := range list {
			if isVictim(w, list) {
				got += w.ID
			}
		}
		if got != victims {
			t.Errorf("%s: the victims are %q, want %q", waits, got, victims)
		}
	}
}
