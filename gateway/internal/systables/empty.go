package systables

import (
	"context"
	"slices"
	"strings"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// empty is a table of something that Headgate never has.
type empty []schema.Column

func (e empty) header() []schema.Column { return e }

func (empty) read(context.Context, *scan) ([][]types.Value, error) { return nil, nil }

// of returns columns of one type, whose names are separated by spaces.
func of(t types.Type, names string) (columns empty) {
	for name := range strings.FieldsSeq(names) {
		columns = append(columns, schema.Column{Name: name, Type: nullable(t)})
	}
	return columns
}

var (
	definer       = of(types.VarChar(288, exactCase), "DEFINER")
	sqlMode       = of(types.VarChar(8192, exactCase), "SQL_MODE")
	creationState = of(partName, "CHARACTER_SET_CLIENT COLLATION_CONNECTION DATABASE_COLLATION")
	typeSizes     = slices.Concat(of(types.BigInt, "CHARACTER_MAXIMUM_LENGTH CHARACTER_OCTET_LENGTH"),
		of(unsigned, "NUMERIC_PRECISION NUMERIC_SCALE DATETIME_PRECISION"), of(partName, "CHARACTER_SET_NAME COLLATION_NAME"))
)

var emptyTables = map[string]definition{
	"ROUTINES": slices.Concat(
		of(partName, "SPECIFIC_NAME"), of(objectName, "ROUTINE_CATALOG ROUTINE_SCHEMA"), of(partName, "ROUTINE_NAME"),
		of(enum("FUNCTION", "PROCEDURE"), "ROUTINE_TYPE"), of(longText, "DATA_TYPE"), typeSizes, of(longText, "DTD_IDENTIFIER"),
		of(varchar(3), "ROUTINE_BODY"), of(longText, "ROUTINE_DEFINITION"),
		of(partName, "EXTERNAL_NAME EXTERNAL_LANGUAGE PARAMETER_STYLE IS_DETERMINISTIC SQL_DATA_ACCESS SQL_PATH SECURITY_TYPE"),
		of(timestamp, "CREATED LAST_ALTERED"), sqlMode, of(shortText, "ROUTINE_COMMENT"), definer, creationState),
	"PARAMETERS": slices.Concat(
		of(objectName, "SPECIFIC_CATALOG SPECIFIC_SCHEMA"), of(partName, "SPECIFIC_NAME"), of(types.Uint, "ORDINAL_POSITION"),
		of(partName, "PARAMETER_MODE PARAMETER_NAME"), of(longText, "DATA_TYPE"), typeSizes, of(mediumText, "DTD_IDENTIFIER"),
		of(enum("FUNCTION", "PROCEDURE"), "ROUTINE_TYPE")),
	"TRIGGERS": slices.Concat(
		of(objectName, "TRIGGER_CATALOG TRIGGER_SCHEMA"), of(partName, "TRIGGER_NAME"), of(enum("INSERT", "UPDATE", "DELETE"), "EVENT_MANIPULATION"),
		of(objectName, "EVENT_OBJECT_CATALOG EVENT_OBJECT_SCHEMA EVENT_OBJECT_TABLE"), of(unsigned, "ACTION_ORDER"),
		of(longText, "ACTION_CONDITION ACTION_STATEMENT"), of(varchar(3), "ACTION_ORIENTATION"), of(enum("BEFORE", "AFTER"), "ACTION_TIMING"),
		of(partName, "ACTION_REFERENCE_OLD_TABLE ACTION_REFERENCE_NEW_TABLE ACTION_REFERENCE_OLD_ROW ACTION_REFERENCE_NEW_ROW"),
		of(types.Type{Kind: sdk.Timestamp, Scale: 2}, "CREATED"), sqlMode, definer, creationState),
	"EVENTS": slices.Concat(
		of(objectName, "EVENT_CATALOG EVENT_SCHEMA"), of(partName, "EVENT_NAME"), definer, of(partName, "TIME_ZONE EVENT_BODY"),
		of(longText, "EVENT_DEFINITION"), of(varchar(9), "EVENT_TYPE"), of(datetime, "EXECUTE_AT"), of(varchar(256), "INTERVAL_VALUE INTERVAL_FIELD"),
		sqlMode, of(datetime, "STARTS ENDS"), of(partName, "STATUS ON_COMPLETION"), of(timestamp, "CREATED LAST_ALTERED"),
		of(datetime, "LAST_EXECUTED"), of(varchar(2048), "EVENT_COMMENT"), of(unsigned, "ORIGINATOR"), creationState),
	"FILES": slices.Concat(
		of(types.BigInt, "FILE_ID"), of(shortText, "FILE_NAME"), of(varchar(256), "FILE_TYPE"), of(types.VarChar(268, exactCase), "TABLESPACE_NAME"),
		of(objectName, "TABLE_CATALOG TABLE_SCHEMA TABLE_NAME"), of(varchar(256), "LOGFILE_GROUP_NAME"), of(types.BigInt, "LOGFILE_GROUP_NUMBER"),
		of(partName, "ENGINE FULLTEXT_KEYS"),
		of(types.BigInt, "DELETED_ROWS UPDATE_COUNT FREE_EXTENTS TOTAL_EXTENTS EXTENT_SIZE INITIAL_SIZE MAXIMUM_SIZE AUTOEXTEND_SIZE"),
		of(datetime, "CREATION_TIME LAST_UPDATE_TIME LAST_ACCESS_TIME"), of(types.BigInt, "RECOVER_TIME TRANSACTION_COUNTER VERSION"),
		of(varchar(256), "ROW_FORMAT"), of(types.BigInt, "TABLE_ROWS AVG_ROW_LENGTH DATA_LENGTH MAX_DATA_LENGTH INDEX_LENGTH DATA_FREE"),
		of(datetime, "CREATE_TIME UPDATE_TIME CHECK_TIME"), of(types.BigInt, "CHECKSUM"), of(varchar(256), "STATUS EXTRA")),
	"COLUMN_STATISTICS": slices.Concat(
		of(objectName, "SCHEMA_NAME TABLE_NAME"), of(partName, "COLUMN_NAME"), of(types.Type{Kind: sdk.JSON, Collation: types.JSONCollation}, "HISTOGRAM")),
	"COLUMN_PRIVILEGES": slices.Concat(
		of(varchar(292), "GRANTEE"), of(partName, "TABLE_CATALOG TABLE_SCHEMA TABLE_NAME COLUMN_NAME PRIVILEGE_TYPE"), of(varchar(3), "IS_GRANTABLE")),
	"PLUGINS": slices.Concat(
		of(partName, "PLUGIN_NAME PLUGIN_VERSION PLUGIN_STATUS PLUGIN_TYPE PLUGIN_TYPE_VERSION PLUGIN_LIBRARY PLUGIN_LIBRARY_VERSION PLUGIN_AUTHOR"),
		of(varchar(21845), "PLUGIN_DESCRIPTION"), of(partName, "PLUGIN_LICENSE LOAD_OPTION")),
	"OPTIMIZER_TRACE": slices.Concat(
		of(varchar(21845), "QUERY TRACE"), of(integer, "MISSING_BYTES_BEYOND_MAX_MEM_SIZE INSUFFICIENT_PRIVILEGES")),
	"ST_GEOMETRY_COLUMNS": slices.Concat(
		of(objectName, "TABLE_CATALOG TABLE_SCHEMA TABLE_NAME"), of(partName, "COLUMN_NAME"), of(varchar(80), "SRS_NAME"),
		of(unsigned, "SRS_ID"), of(longText, "GEOMETRY_TYPE_NAME")),
	"VIEW_ROUTINE_USAGE": slices.Concat(
		of(objectName, "TABLE_CATALOG TABLE_SCHEMA TABLE_NAME SPECIFIC_CATALOG SPECIFIC_SCHEMA"), of(partName, "SPECIFIC_NAME")),
}
