package files

import "github.com/headgate-db/headgate/plugins/sdk"

const (
	// textCollation tells apart whatever the file does.
	textCollation = "utf8mb4_0900_bin"
	// uuidCollation lets hexadecimal digits be in either case.
	uuidCollation = "ascii_general_ci"

	maxDigits  = 65
	maxScale   = 30
	maxVarChar = 16383
)

var (
	booleanType = sdk.Type{Kind: sdk.TinyInt, Length: 1, Nullable: true}
	textType    = sdk.Type{Kind: sdk.Text, Collation: textCollation, Nullable: true}
)
