package mysql

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

// The catalog has defaults as text for people: in utf8mb3, with bytes cut at a
// zero, a FLOAT at six digits and a TIMESTAMP in the session's zone. This file gets the values.

var (
	// literalPattern matches the defaults of MariaDB's information_schema that are not expressions.
	literalPattern = regexp.MustCompile(`^(NULL|-?[\d.]+(e-?\d+)?|[bxX]?'([^']|'')*')$`)

	expressionUnescaper = strings.NewReplacer(`\\`, `\`, `\'`, `'`)
)

// setDefault takes a column's default from the text of information_schema.
func (d *dialect) setDefault(c *sqlbackend.Column, text string) {
	switch {
	case !d.mariaDB:
		if c.MySQLDefault = strings.Contains(c.Extra, sdk.DefaultGenerated); c.MySQLDefault {
			text = decodeExpression(text)
		}
	case text == "NULL":
		return
	case !literalPattern.MatchString(text):
		c.Extra, c.MySQLDefault = strings.TrimSpace(sdk.DefaultGenerated+" "+c.Extra), true
	case strings.HasPrefix(text, "'"):
		text, _ = cutQuoted(text)
	}
	c.Default = &text
}

// decodeExpression undoes what MySQL does to an expression: it escapes it, and makes a character of each byte.
func decodeExpression(text string) string {
	text = expressionUnescaper.Replace(text)
	var bytes []byte
	for _, r := range text {
		if r > 0xff {
			return text
		}
		bytes = append(bytes, byte(r))
	}
	if !utf8.Valid(bytes) {
		return strings.ReplaceAll(text, "_latin1'", "_utf8mb4'") // the characters are right as they stand
	}
	return string(bytes)
}

// exactDefault returns SQL for the text of a literal default, or "" if the catalog's is exact.
func exactDefault(c *sqlbackend.Column, value string) string {
	switch {
	case c.Default == nil || c.MySQLDefault || *c.Default == "":
		return ""
	case c.Type.Collation == "binary":
		return "CONCAT('0x', HEX(" + value + "))"
	case c.Type.Class() == sdk.ClassString && strings.Contains(*c.Default, "?"):
		return value
	case c.Type.Kind == sdk.Float && c.Type.Length == 0:
		return c.Value(value)
	case c.Type.Kind == sdk.Timestamp && !strings.HasPrefix(*c.Default, zeroDate):
		return c.Value(value)
	default:
		return ""
	}
}

// correctDefaults asks the server for each default that the catalog may have changed.
func (d *dialect) correctDefaults(ctx context.Context, s sqlbackend.Session, t *sqlbackend.Table) error {
	for i := range t.Columns {
		c := &t.Columns[i]
		name := d.QuoteName(c.Name)
		var err error
		if value := exactDefault(c, "DEFAULT("+name+")"); value != "" {
			// DEFAULT needs a row, even of an empty table, and one that is not an outer join's.
			err = readDefault(ctx, s, c, fmt.Sprintf("SELECT %s FROM (SELECT t.%s FROM (SELECT 1) AS one LEFT JOIN %s AS t ON FALSE LIMIT 1) AS padded", value, name, t.Source))
		} else if d.mariaDB && c.MySQLDefault && strings.Contains(*c.Default, lostCharacter) {
			err = restoreExpression(ctx, s, t, c, name)
		}
		if errorNumber(err) != 0 { // a default that may not be read must not keep the other columns from it
			c.Default, c.Extra, c.MySQLDefault = nil, strings.TrimSpace(strings.TrimPrefix(c.Extra, sdk.DefaultGenerated)), false
		} else if err != nil {
			return err
		}
	}
	return nil
}

func readDefault(ctx context.Context, s sqlbackend.Session, c *sqlbackend.Column, query string) error {
	row, err := sqlbackend.FetchRow(ctx, s, query)
	if err != nil {
		return err
	}
	c.Default = &row[0]
	if v, err := strconv.ParseFloat(row[0], 32); err == nil && c.Type.Kind == sdk.Float {
		c.Default = new(strconv.FormatFloat(v, 'f', -1, 32))
	}
	return nil
}

// lostCharacter is what MariaDB's information_schema has in an expression for a character beyond U+FFFF.
const lostCharacter = "????"

// restoreExpression finds a default in SHOW CREATE TABLE, which has all its characters.
func restoreExpression(ctx context.Context, s sqlbackend.Session, t *sqlbackend.Table, c *sqlbackend.Column, name string) error {
	row, err := sqlbackend.FetchRow(ctx, s, "SHOW CREATE TABLE "+t.Source)
	if err != nil {
		return err
	}
	expression := regexp.MustCompile(`(\\\?)+`).ReplaceAllLiteralString(regexp.QuoteMeta(*c.Default), `[?\x{10000}-\x{10ffff}]+`)
	if match := regexp.MustCompile(`\n  ` + regexp.QuoteMeta(name) + ` .* DEFAULT (` + expression + `)`).FindStringSubmatch(row[1]); match != nil {
		c.Default = &match[1]
	}
	return nil
}

// correctMembers gets the members of an ENUM or a SET for which the catalog may have a "?".
// Only a column can tell them, so it stores each in a temporary copy. Without
// the right to do that they stay as they are, and reading such a member is an error.
func (d *dialect) correctMembers(ctx context.Context, t *sqlbackend.Table) error {
	for i := range t.Columns {
		c := &t.Columns[i]
		if !holdsSupplementary(d.collations[c.Type.Collation].charset) ||
			!slices.ContainsFunc(c.Type.Members, func(member string) bool { return strings.Contains(member, "?") }) {
			continue
		}
		if err := d.readMembers(ctx, t, c); err != nil && errorNumber(err) == 0 {
			return err
		}
	}
	return nil
}

func (d *dialect) readMembers(ctx context.Context, t *sqlbackend.Table, c *sqlbackend.Column) error {
	s, _, err := d.connect(ctx, profile{})
	if err != nil {
		return err
	}
	defer s.Close()
	rows := make([]string, len(c.Type.Members))
	for i := range rows {
		number := uint64(i + 1)
		if c.Type.Kind == sdk.Set {
			number = 1 << i
		}
		rows[i] = fmt.Sprintf("(%d)", number)
	}
	s.Defer("CREATE TEMPORARY TABLE headgate_members SELECT "+d.QuoteName(c.Name)+" AS m FROM "+t.Source+" LIMIT 0",
		"INSERT INTO headgate_members (m) VALUES "+strings.Join(rows, ","))
	members, err := sqlbackend.Fetch(ctx, s, "SELECT m FROM headgate_members ORDER BY m")
	if err == nil && len(members) == len(rows) {
		c.Type.Members = slices.Concat(members...)
	}
	return err
}
