package mysql

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/headgate-db/headgate/plugins/sdk/sqlbackend"
)

// Up to these numbers a collation is MySQL 8's. MariaDB's higher ones are its
// own, even those that borrow the name of one of MySQL's.
const (
	lastMySQLCollation  = 323
	lastSharedCollation = 247
)

// MySQL 8 has these, but the gateway cannot compare by them.
var (
	unsupportedCharsets   = []string{"big5", "gbk", "tis620"}
	unsupportedCollations = []string{
		"cp1250_czech_cs", "latin2_czech_cs", "latin1_german2_ci", "utf8mb3_tolower_ci", "gb18030_chinese_ci", "gb18030_bin",
	}
)

func isUnsupported(name string) bool {
	charset, _, _ := strings.Cut(name, "_")
	return slices.Contains(unsupportedCharsets, charset) || slices.Contains(unsupportedCollations, name)
}

// collation is the server's spelling of a collation.
type collation struct{ name, charset string }

// convert gives the collation to SQL for text.
func (c collation) convert(text string) string {
	if c.charset != "utf8mb4" {
		text = "CONVERT(" + text + " USING " + c.charset + ")"
	}
	return "(" + text + " COLLATE " + c.name + ")"
}

// holdsSupplementary reports whether a character set has the characters beyond U+FFFF.
func holdsSupplementary(charset string) bool {
	return slices.Contains([]string{"utf8mb4", "utf16", "utf16le", "utf32"}, charset)
}

// sharedCollations returns the collations that mean the same to the server and
// to the gateway, under the gateway's names.
func sharedCollations(ctx context.Context, s sqlbackend.Session, mariaDB bool) (map[string]collation, error) {
	rows, err := sqlbackend.Fetch(ctx, s, "SELECT COLLATION_NAME, CHARACTER_SET_NAME, ID FROM information_schema.COLLATIONS")
	if err != nil {
		return nil, err
	}
	last := lastMySQLCollation
	if mariaDB {
		last = lastSharedCollation
	}
	shared := map[string]collation{}
	for _, row := range rows {
		c := collation{name: row[0], charset: row[1]}
		id, err := strconv.Atoi(row[2])
		name := modernName(c.name)
		legacy := strings.Contains(name, "_mysql5") // kept only for upgrading old tables
		if c.name == noPadBinary || err == nil && id <= last && !legacy && !isUnsupported(name) {
			shared[name] = c
		}
	}
	return shared, nil
}

// noPadBinary is MariaDB's name for what MySQL 8 calls utf8mb4_0900_bin.
const noPadBinary = "utf8mb4_nopad_bin"

func modernName(name string) string {
	if name == noPadBinary {
		return "utf8mb4_0900_bin"
	}
	if rest, ok := strings.CutPrefix(name, "utf8_"); ok {
		return "utf8mb3_" + rest
	}
	return name
}

// nearestCollation returns the collation that stands in for one that the gateway lacks.
func nearestCollation(name string) string {
	switch {
	case name == "latin1_german2_ci":
		return "utf8mb4_german2_ci"
	case strings.HasSuffix(name, "_nopad_bin"), strings.HasSuffix(name, "_0900_bin"):
		return "utf8mb4_0900_bin"
	case strings.HasSuffix(name, "_bin"):
		return "utf8mb4_bin"
	case strings.HasSuffix(name, "_cs"):
		return "utf8mb4_0900_as_cs"
	case strings.HasSuffix(name, "_as_ci"):
		return "utf8mb4_0900_as_ci"
	case strings.Contains(name, "_nopad_"), strings.Contains(name, "_0900_"):
		return "utf8mb4_0900_ai_ci"
	default:
		return "utf8mb4_unicode_520_ci" // the newest that ignores trailing spaces
	}
}
