package sysvar

import (
	"math"
	"runtime"
	"time"

	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
)

const year = 365 * 24 * 60 * 60

var variables = map[string]variable{
	// Those that take effect.
	"autocommit":                flagField(func(s *Settings) *bool { return &s.Autocommit }),
	"character_set_client":      {get: getClientCharset, set: setClientCharset},
	"character_set_connection":  {get: getConnectionCharset, set: setConnectionCharset},
	"character_set_results":     {get: getResultsCharset, set: setResultsCharset},
	"collation_connection":      {get: getConnectionCollation, set: setConnectionCollation},
	"cte_max_recursion_depth":   numberField(func(s *Settings) *uint64 { return &s.MaxRecursionDepth }, 0, math.MaxUint32),
	"foreign_key_checks":        flagField(func(s *Settings) *bool { return &s.ForeignKeyChecks }),
	"group_concat_max_len":      numberField(func(s *Settings) *uint64 { return &s.GroupConcatMaxLen }, 4, math.MaxUint64),
	"headgate_bloom_filters":    flagField(func(s *Settings) *bool { return &s.BloomFilters }),
	"headgate_cache":            flagField(func(s *Settings) *bool { return &s.Cache }),
	"headgate_memory_limit":     numberField(func(s *Settings) *uint64 { return &s.MemoryLimit }, 1, math.MaxInt64),
	"headgate_pushdown":         flagField(func(s *Settings) *bool { return &s.Pushdown }),
	"headgate_scheduling":       {get: getScheduling, set: setScheduling},
	"headgate_small_query_rows": numberField(func(s *Settings) *uint64 { return &s.SmallQueryRows }, 0, math.MaxInt64),
	"max_execution_time":        durationField(func(s *Settings) *time.Duration { return &s.MaxExecutionTime }, time.Millisecond, 0, math.MaxUint32),
	"net_write_timeout":         durationField(func(s *Settings) *time.Duration { return &s.WriteTimeout }, time.Second, 1, year),
	"sql_mode":                  {get: getMode, set: setMode},
	"sql_notes":                 flagField(func(s *Settings) *bool { return &s.Notes }),
	"sql_safe_updates":          flagField(func(s *Settings) *bool { return &s.SafeUpdates }),
	"sql_select_limit":          numberField(func(s *Settings) *uint64 { return &s.SelectLimit }, 0, NoSelectLimit),
	"time_zone":                 {get: getZone, set: setZone},
	"transaction_read_only":     flagField(func(s *Settings) *bool { return &s.ReadOnly }),
	"wait_timeout":              durationField(func(s *Settings) *time.Duration { return &s.WaitTimeout }, time.Second, 1, year),

	// Those that would change results, and so keep their one value.
	"auto_increment_increment":        pinned(inertNumber(1)),
	"auto_increment_offset":           pinned(inertNumber(1)),
	"character_set_filesystem":        pinned(inertText("binary")),
	"character_set_server":            pinned(inertText(types.DefaultCollation.Charset())),
	"collation_server":                pinned(inertText(types.DefaultCollation.Name())),
	"default_week_format":             pinned(inertNumber(0)),
	"div_precision_increment":         pinned(inertNumber(4)),
	"explicit_defaults_for_timestamp": pinned(inertFlag(true)),
	"lc_time_names":                   pinned(inertText("en_US")),
	"max_error_count":                 pinned(inertNumber(sqlerr.MaxKept)),
	"sql_auto_is_null":                pinned(inertFlag(false)),
	"sql_quote_show_create":           pinned(inertFlag(true)),
	"sql_require_primary_key":         pinned(inertFlag(false)),

	// Those that clients set, and that bear on no statement which Headgate runs.
	"default_storage_engine":          inertText("InnoDB"),
	"information_schema_stats_expiry": inertNumber(86400),
	"innodb_lock_wait_timeout":        inertNumber(50),
	"interactive_timeout":             inertNumber(28800),
	"lock_wait_timeout":               inertNumber(year),
	"net_read_timeout":                inertNumber(30),
	"session_track_schema":            inertFlag(false),
	"session_track_state_change":      inertFlag(false),
	"session_track_system_variables":  inertText(""),
	"sql_big_selects":                 inertFlag(true),
	"sql_log_bin":                     inertFlag(true),
	"sql_warnings":                    inertFlag(false),
	"transaction_isolation":           fixedChoice(Isolation, "READ-UNCOMMITTED", "REPEATABLE-READ", "SERIALIZABLE"),
	"unique_checks":                   inertFlag(true),

	// Those that describe the server.
	"character_set_database":  ofDatabase((*types.Collation).Charset),
	"character_set_system":    readOnly(inertText("utf8mb3")),
	"collation_database":      ofDatabase((*types.Collation).Name),
	"connect_timeout":         readOnly(inertNumber(uint64(ConnectTimeout / time.Second))),
	"event_scheduler":         readOnly(inertText("DISABLED")),
	"gtid_executed":           readOnly(inertText("")),
	"gtid_mode":               readOnly(inertText("OFF")),
	"have_query_cache":        readOnly(inertText("NO")),
	"have_ssl":                readOnly(inertText("YES")),
	"init_connect":            readOnly(inertText("")),
	"innodb_read_only":        readOnly(inertFlag(false)),
	"license":                 readOnly(inertText("")),
	"local_infile":            readOnly(inertFlag(false)),
	"log_bin":                 readOnly(inertFlag(false)),
	"lower_case_file_system":  readOnly(inertFlag(false)),
	"lower_case_table_names":  readOnly(inertNumber(0)),
	"max_allowed_packet":      readOnly(inertNumber(MaxAllowedPacket)),
	"max_prepared_stmt_count": readOnly(inertNumber(MaxPreparedStatements)),
	"net_buffer_length":       readOnly(inertNumber(16384)),
	"performance_schema":      readOnly(inertFlag(false)),
	"protocol_version":        readOnly(inertNumber(10)),
	"read_only":               readOnly(inertFlag(false)),
	"socket":                  readOnly(inertText("")),
	"super_read_only":         readOnly(inertFlag(false)),
	"system_time_zone":        readOnly(inertText("UTC")),
	"version":                 readOnly(inertText(Version)),
	"version_comment":         readOnly(inertText("Headgate")),
	"version_compile_machine": readOnly(inertText(runtime.GOARCH)),
	"version_compile_os":      readOnly(inertText(runtime.GOOS)),
}
