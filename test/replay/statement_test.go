package replay

import (
	"crypto/sha256"
	"fmt"
	"regexp"
	"strings"
)

var (
	// harmful statements reach outside the script's databases and session.
	harmful = regexp.MustCompile(`(?is)\b(outfile|dumpfile|infile|load_file)\b|\bset\b.*\b(global|persist|persist_only|password)\b|` +
		`\b(create|alter|drop|rename)\s+(user|role|server|spatial\s+reference)\b|\b(database|schema)\s+(mysql|sys)\b|\b(into|update|table)\s+mysql\.|` +
		`^\s*(grant|revoke|kill|shutdown|restart|flush|reset|purge|change|binlog|install|uninstall|clone|stop|start\s+(replica|slave|group))\b`)

	// random functions give another value each time, even on one server.
	random = regexp.MustCompile(`(?i)\b(rand|unix_timestamp|uuid|uuid_short|random_bytes|curtime|utc_time)\s*\(\s*\)|\b(random_bytes|current_time)\b`)

	// aboutServer statements ask for a server's identity, plans, statistics or own tables.
	aboutServer = regexp.MustCompile(`(?i)\b(version|connection_id|user|current_user|session_user|system_user)\s*\(|\bcurrent_user\b|` +
		`@@(\w+\.)?(version|hostname|port|server_|gtid_)|^\s*(explain|describe|desc)\s+(select|with|insert|update|delete|format|analyze|plan)|` +
		`^\s*show\s+(full\s+|global\s+|session\s+)?(status|variables|processlist|engines|plugins|grants|table\s+status)|` +
		`schema( collate \w+)?\s*=\s*'(information_schema|mysql)'|information_schema\.(processlist|engines|plugins)`)

	describing = regexp.MustCompile(`(?i)^\s*show\b|\binformation_schema\b`)

	setsMode = regexp.MustCompile(`(?i)^\s*set\b.*\bsql_mode\b`)

	reading    = regexp.MustCompile(`(?is)^[\s(]*(select|with|table|values|show|explain|describe|desc)\b`)
	notReading = regexp.MustCompile(`(?is):=|\binto\b|^\s*with\b.*\b(update|delete)\b`)
)

// isRead reports whether a statement leaves the tables and the variables as they are.
func isRead(sql string) bool { return reading.MatchString(sql) && !notReading.MatchString(sql) }

// statementID names a statement without quoting it.
func statementID(suite, sql string) string {
	sum := sha256.Sum256([]byte(sql))
	return fmt.Sprintf("%s/%x", suite, sum[:4])
}

func oneLine(sql string) string { return strings.Join(strings.Fields(sql), " ") }
