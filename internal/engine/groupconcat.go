package engine

import (
	"slices"
	"unicode/utf8"

	"github.com/headgate-db/headgate/internal/engine/kernel"
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
)

func newGroupConcat(agg plan.Agg, env *kernel.Env) *listing {
	l := newListing(agg)
	// The limit counts bytes of the result's character set, and text is held as UTF-8.
	enough := utf8.UTFMax * agg.MaxBytes
	l.overhead = int64(len(agg.Separator))
	if len(agg.Descending) == 0 {
		l.enough = enough + l.overhead
	}
	// joined counts the rows in all results so far, by which MySQL names the one that it cuts.
	joined := 0
	var starts []int
	l.write = func(out *types.Vector, values []*types.Vector, rows []int32) error {
		start := len(out.Data)
		starts = starts[:0]
		for i := 0; i < len(rows) && int64(len(out.Data)-start) <= enough; i++ {
			starts = append(starts, len(out.Data))
			if i > 0 {
				out.Data = append(out.Data, agg.Separator...)
			}
			for _, v := range values {
				out.Data = append(out.Data, v.BytesAt(int(rows[i]))...)
			}
		}
		end := start + clippedLength(out.Data[start:], agg.Col.T.Collation, agg.MaxBytes)
		begun, _ := slices.BinarySearch(starts, end+1)
		joined += begun
		cut := end < len(out.Data)
		out.Data = out.Data[:end]
		out.EndString()
		if cut {
			return env.Warn(sqlerr.GroupConcatCut, "Row %d was cut by GROUP_CONCAT()", joined)
		}
		return nil
	}
	return l
}

// clippedLength measures the whole characters at the start of s that take at
// most limit bytes in the character set of c.
func clippedLength(s []byte, c *types.Collation, limit int64) int {
	if c == types.Binary || c.IsUTF8() {
		n := int(min(int64(len(s)), limit))
		for c != types.Binary && 0 < n && n < len(s) && !utf8.RuneStart(s[n]) {
			n--
		}
		return n
	}
	for n := 0; n < len(s); {
		_, width := utf8.DecodeRune(s[n:])
		limit -= int64(len(c.Encode(s[n : n+width])))
		if limit < 0 {
			return n
		}
		n += width
	}
	return len(s)
}
