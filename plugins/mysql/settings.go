package mysql

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

// noteClientMode keeps those of the server's modes that change what a view computes. Stored programs have their own.
func noteClientMode() string {
	var modes []string
	for _, mode := range []string{
		"ALLOW_INVALID_DATES", "NO_ZERO_DATE", "NO_ZERO_IN_DATE", "NO_UNSIGNED_SUBTRACTION", "TIME_TRUNCATE_FRACTIONAL", "TIME_ROUND_FRACTIONAL",
	} {
		modes = append(modes, fmt.Sprintf("IF(FIND_IN_SET('%[1]s', @@sql_mode), '%[1]s', NULL)", mode))
	}
	return "SET @headgate_client_mode = CONCAT_WS(',', " + strings.Join(modes, ", ") + ")"
}

// noteOwnSettings keeps what Configure goes back to.
const noteOwnSettings = "SET @headgate_mode = @@sql_mode, @headgate_zone = @@time_zone"

// Configure reads views under the modes that the server gives its clients. It reads
// in UTC what does not depend on the zone, because MySQL takes a TIMESTAMP through
// a view or a temporary table as a local time, and so confuses the instants of a repeated hour.
func (d *dialect) Configure(f *sdk.Fragment, tables []*sqlbackend.Table) (before, after []string) {
	if slices.ContainsFunc(tables, func(t *sqlbackend.Table) bool { return t.View }) {
		before, after = []string{"SET sql_mode = @headgate_client_mode"}, []string{"SET sql_mode = @headgate_mode"}
	}
	if d.zoneShifts.Load() && slices.ContainsFunc(tables, hasTimestamp) && !slices.ContainsFunc(tables, func(t *sqlbackend.Table) bool { return t.Zoned }) {
		before, after = append(before, "SET time_zone = '+00:00'"), append(after, "SET time_zone = @headgate_zone")
	}
	// MySQL 8.4.2 loses the filter of a subquery that it materializes within an outer join.
	if !d.mariaDB && (hasSubqueryInOn(f.From) || containsSubquery(hasSubqueryInOn, slices.Concat(f.Where, f.Select))) {
		before = append(before, "SET @headgate_switch = @@optimizer_switch, optimizer_switch = 'materialization=off'")
		after = append(after, "SET optimizer_switch = @headgate_switch")
	}
	return before, after
}

func hasSubqueryInOn(s sdk.Source) bool {
	join, ok := s.(*sdk.Join)
	return ok && (containsSubquery(func(sdk.Source) bool { return true }, join.On) || hasSubqueryInOn(join.Left) || hasSubqueryInOn(join.Right))
}

// containsSubquery reports whether exprs have a subquery, at any depth, whose source matches.
func containsSubquery(matches func(sdk.Source) bool, exprs []sdk.Expr) bool {
	return slices.ContainsFunc(exprs, func(e sdk.Expr) bool {
		switch e := e.(type) {
		case *sdk.Exists:
			return matches(e.From) || containsSubquery(matches, e.Where)
		case *sdk.Call:
			return containsSubquery(matches, e.Args)
		default:
			return false
		}
	})
}

func hasTimestamp(t *sqlbackend.Table) bool {
	return slices.ContainsFunc(t.Columns, func(c sqlbackend.Column) bool { return c.Type.Kind == sdk.Timestamp })
}

const quotedName = "`(?:[^`]|``)+`"

// These match parts of a view's definition as MySQL rewrites it.
var (
	bareItemPattern = regexp.MustCompile("(^select |,)(" + quotedName + `\.)+` + quotedName + " AS " + quotedName)
	callPattern     = regexp.MustCompile("(?i)([\\w`]+)\\(|\\b(select)\\b")

	zonelessCalls = []string{"on", "count", "sum", "avg", "min", "max", "if", "ifnull", "coalesce", "concat", "lower", "upper", "round"}
)

// readsZone reports whether a table's rows may depend on the session's time zone. Those of
// a view do not if it is one SELECT of tables that calls no doubtful function, and only passes their timestamps on.
func (d *dialect) readsZone(ctx context.Context, s sqlbackend.Session, t *sqlbackend.Table) (bool, error) {
	if !t.View {
		return slices.ContainsFunc(t.Columns, func(c sqlbackend.Column) bool { return strings.Contains(c.Extra, "VIRTUAL") }), nil
	}
	if d.mariaDB || d.version < 80013 || !d.zoneShifts.Load() || !hasTimestamp(t) {
		return true, nil
	}
	definitions, err := fetchAbout(ctx, s, t.Name, "VIEW_DEFINITION", "VIEWS", "1")
	if err != nil || len(definitions) == 0 || definitions[0][0] == "" { // it takes a privilege to see one
		return true, err
	}
	rest := strings.TrimPrefix(bareItemPattern.ReplaceAllString(definitions[0][0], ""), "select ")
	for _, call := range callPattern.FindAllStringSubmatch(rest, -1) {
		if !slices.Contains(zonelessCalls, call[1]) {
			return true, nil
		}
	}
	// A table that is hidden from the user has one row, of NULLs.
	columns, err := sqlbackend.Fetch(ctx, s, `SELECT c.COLUMN_NAME, c.DATA_TYPE, t.TABLE_TYPE = 'BASE TABLE' AND c.EXTRA NOT LIKE '%VIRTUAL%'
		FROM information_schema.VIEW_TABLE_USAGE u
		LEFT JOIN information_schema.TABLES t ON t.TABLE_SCHEMA = u.TABLE_SCHEMA AND t.TABLE_NAME = u.TABLE_NAME
		LEFT JOIN information_schema.COLUMNS c ON c.TABLE_SCHEMA = u.TABLE_SCHEMA AND c.TABLE_NAME = u.TABLE_NAME
		WHERE u.VIEW_SCHEMA = DATABASE() AND u.VIEW_NAME = `+quoteString(t.Name))
	return len(columns) == 0 || slices.ContainsFunc(columns, func(c []string) bool {
		return c[2] != "1" || c[1] == "timestamp" && strings.Contains(strings.ToLower(rest), strings.ToLower(d.QuoteName(c[0])))
	}), err
}
