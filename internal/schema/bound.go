package schema

import (
	"encoding/hex"
	"strconv"

	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// ParseBound reads a value of Group.Bounds.
func ParseBound(text string, t types.Type) (types.Value, error) {
	if t.Collation == types.Binary {
		raw, err := hex.DecodeString(text)
		return types.Value{Bytes: string(raw)}, err
	}
	return types.ParseValue(text, t)
}

// FormatBound writes a value of Group.Bounds.
func FormatBound(v types.Value, t types.Type) string {
	switch {
	case t.Collation == types.Binary:
		return hex.EncodeToString([]byte(v.Bytes))
	case t.Kind == sdk.Bit:
		return strconv.FormatUint(uint64(v.Int), 10)
	default:
		return v.Text(t)
	}
}
