package scalar

import (
	"slices"
	"strings"
)

// missingFunctions are MySQL 8's functions that reach the binder as a plain
// name and have no entry in the table. Calling one is not a spelling mistake.
var missingFunctions = strings.Fields(`
	aes_decrypt aes_encrypt benchmark compress connection_id current_role current_user database found_rows
	geomcollection geometrycollection icu_version last_insert_id load_file master_pos_wait name_const
	roles_graphml row_count schema session_user source_pos_wait statement_digest statement_digest_text
	system_user uncompress uncompressed_length user uuid_short validate_password_strength version
`)

func isMissingFunction(name string) bool {
	isSpatial := strings.HasPrefix(name, "st_") || strings.HasPrefix(name, "mbr")
	return isSpatial || strings.HasPrefix(name, "sql_tsi_") || slices.Contains(missingFunctions, name)
}
