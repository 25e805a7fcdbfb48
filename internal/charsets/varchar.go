package charsets

import (
	"math"

	"github.com/headgate-db/headgate/internal/types"
)

// LengthBytes returns how many bytes MySQL keeps the length of a VARCHAR's value in.
func LengthBytes(t types.Type) int {
	if t.Length*MaxWidth(t.Collation) <= math.MaxUint8 {
		return 1
	}
	return 2
}
