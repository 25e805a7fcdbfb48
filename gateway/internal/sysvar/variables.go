package sysvar

import (
	"math"
	"runtime"
	"time"

	"vitess.io/vitess/go/sqltypes"

	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
)

const year = 365 * 24 * 60 * 60

var variables = map[string]variable{
	// Those that take effect.
	"autocommit":                      flagField(func(s *Settings) *bool { return &s.Autocommit }),
	"character_set_client":            fromHandshake(variable{get: getClientCharset, set: setClientCharset}),
	"character_set_connection":        fromHandshake(variable{get: getConnectionCharset, set: setConnectionCharset}),
	"character_set_results":           fromHandshake(variable{get: getResultsCharset, set: setResultsCharset}),
	"collation_connection":            fromHandshake(variable{get: getConnectionCollation, set: setConnectionCollation}),
	"cte_max_recursion_depth":         numberField(func(s *Settings) *uint64 { return &s.MaxRecursionDepth }, 0, math.MaxUint32),
	"foreign_key_checks":              flagField(func(s *Settings) *bool { return &s.ForeignKeyChecks }),
	"group_concat_max_len":            numberField(func(s *Settings) *uint64 { return &s.GroupConcatMaxLen }, 4, math.MaxUint64),
	"headgate_bloom_filters":          flagField(func(s *Settings) *bool { return &s.BloomFilters }),
	"headgate_cache":                  flagField(func(s *Settings) *bool { return &s.Cache }),
	"headgate_memory_limit":           numberField(func(s *Settings) *uint64 { return &s.MemoryLimit }, 1, math.MaxInt64),
	"headgate_plan_cache":             flagField(func(s *Settings) *bool { return &s.PlanCache }),
	"headgate_pushdown":               flagField(func(s *Settings) *bool { return &s.Pushdown }),
	"headgate_scheduling":             {get: getScheduling, set: setScheduling},
	"headgate_small_query_rows":       numberField(func(s *Settings) *uint64 { return &s.SmallQueryRows }, 0, math.MaxInt64),
	"lock_wait_timeout":               durationField(func(s *Settings) *time.Duration { return &s.TableWaitTimeout }, time.Second, 1, year),
	"innodb_lock_wait_timeout":        durationField(func(s *Settings) *time.Duration { return &s.LockWaitTimeout }, time.Second, 1, 1<<30),
	"interactive_timeout":             durationField(func(s *Settings) *time.Duration { return &s.InteractiveTimeout }, time.Second, 1, year),
	"max_execution_time":              durationField(func(s *Settings) *time.Duration { return &s.MaxExecutionTime }, time.Millisecond, 0, math.MaxUint32),
	"net_write_timeout":               durationField(func(s *Settings) *time.Duration { return &s.WriteTimeout }, time.Second, 1, year),
	"restrict_fk_on_non_standard_key": flagField(func(s *Settings) *bool { return &s.UniqueParents }),
	"sql_mode":                        {get: getMode, set: setMode},
	"sql_notes":                       flagField(func(s *Settings) *bool { return &s.Notes }),
	"sql_safe_updates":                flagField(func(s *Settings) *bool { return &s.SafeUpdates }),
	"sql_select_limit":                numberField(func(s *Settings) *uint64 { return &s.SelectLimit }, 0, NoSelectLimit),
	"time_zone":                       {get: getZone, set: setZone},
	"transaction_isolation":           {get: getIsolation, set: setIsolation},
	"transaction_read_only":           flagField(func(s *Settings) *bool { return &s.ReadOnly }),
	"wait_timeout":                    durationField(func(s *Settings) *time.Duration { return &s.WaitTimeout }, time.Second, 1, year),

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
	"net_read_timeout":                inertNumber(30),
	"session_track_schema":            inertFlag(false),
	"session_track_state_change":      inertFlag(false),
	"session_track_system_variables":  inertText(""),
	"sql_big_selects":                 inertFlag(true),
	"sql_log_bin":                     scoped(sessionOnly, inertFlag(true)),
	"sql_warnings":                    inertFlag(false),
	"unique_checks":                   inertFlag(true),

	// Those that describe the server.
	"character_set_database":  ofDatabase((*types.Collation).Charset),
	"character_set_system":    readOnly(inertText("utf8mb3")),
	"collation_database":      ofDatabase((*types.Collation).Name),
	"connect_timeout":         scoped(globalOnly, inertNumber(uint64(ConnectTimeout/time.Second))),
	"event_scheduler":         scoped(globalOnly, inertText("DISABLED")),
	"gtid_executed":           readOnly(inertText("")),
	"gtid_mode":               scoped(globalOnly, inertText("OFF")),
	"have_query_cache":        readOnly(inertText("NO")),
	"have_ssl":                readOnly(inertText("YES")),
	"init_connect":            scoped(globalOnly, inertText("")),
	"innodb_read_only":        readOnly(inertFlag(false)),
	"license":                 readOnly(inertText("")),
	"local_infile":            scoped(globalOnly, inertFlag(false)),
	"log_bin":                 readOnly(inertFlag(false)),
	"lower_case_file_system":  readOnly(inertFlag(false)),
	"lower_case_table_names":  readOnly(inertNumber(0)),
	"max_allowed_packet":      scoped(globalWithCopy, inertNumber(MaxAllowedPacket)),
	"max_prepared_stmt_count": scoped(globalOnly, inertNumber(MaxPreparedStatements)),
	"net_buffer_length":       scoped(globalWithCopy, inertNumber(16384)),
	"performance_schema":      readOnly(inertFlag(false)),
	"protocol_version":        readOnly(inertNumber(10)),
	"read_only":               scoped(globalOnly, inertFlag(false)),
	"socket":                  readOnly(inertText("")),
	"super_read_only":         scoped(globalOnly, inertFlag(false)),
	"system_time_zone":        readOnly(inertText("UTC")),
	"version":                 readOnly(inertText(Version)),
	"version_comment":         readOnly(inertText("Headgate")),
	"version_compile_machine": readOnly(inertText(runtime.GOARCH)),
	"version_compile_os":      readOnly(inertText(runtime.GOOS)),
}

// leftByStatements are the variables that a session reads from its own state, and that Settings can only refuse.
var leftByStatements = map[string]variable{
	"error_count":    {scope: sessionOnly},
	"warning_count":  {scope: sessionOnly},
	"identity":       {scope: sessionOnly, set: refuse},
	"last_insert_id": {scope: sessionOnly, set: refuse},
}

func refuse(_ *Settings, name string, _ sqltypes.Value) error {
	return sqlerr.Unsupported("SET " + name)
}
