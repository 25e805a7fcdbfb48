package plugins_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/test/servers"
)

func TestDefaultsAreDescribedWhole(t *testing.T) {
	defaults := perKind[map[string]string]{
		servers.KindMySQL: {
			"varbinary(9) default 'ab'": "0x6162", "binary(3) not null default x'ff00'": "0xFF0000", "varbinary(9) default x'006100'": "0x006100", "varbinary(9) default ''": "",
			"varchar(9) default '😀?'": "😀?", "char(9) charset utf16 not null default 'a😀'": "a😀", "varchar(9) default '0x61'": "0x61",
			`varchar(9) default 'it''s\\\n'`: "it's\\\n", "bit(9) default b'101'": "b'101'", "float not null default 1.2345678": "1.2345678",
			"enum('?','😀') not null default '😀'": "😀", "timestamp(2) null default '2024-01-01 00:00:00.25'": "2024-01-01 00:00:00.25",
			`varchar(9) default (concat('''\\', '😀é'))`: `concat('\'\\','😀é')`,
		},
		servers.KindPostgres: {
			`bytea default '\xff00'`: "0xFF00", "int[] default '{}'": "[]", "money default '1,234.50'": "1234.50", `text default 'it''s\😀'`: `it's\😀`,
			"timestamptz default '2024-01-01 09:00:00.25+09'": "2024-01-01 00:00:00.25", `jsonb default '"a"'`: `"a"`,
		},
		servers.KindSQLite: {"blob default x'ff00'": "0xFF00", `text default 'it''s\😀'`: `it's\😀`},
	}
	forKinds(t, allKinds, func(t *testing.T, kind servers.Kind) {
		var declared, wanted []string
		for declaration, want := range defaults.of(kind) {
			declared, wanted = append(declared, fmt.Sprintf("c%d %s", len(declared), declaration)), append(wanted, want)
		}
		for i, c := range newFixture(t, kind, "create table t ("+strings.Join(declared, ", ")+")").Use(0, "t").Columns {
			got := "none"
			if c.Default != nil {
				got = strings.ReplaceAll(*c.Default, "_utf8mb4", "") // which only MySQL writes
			}
			if got != wanted[i] {
				t.Errorf("%s: got the default %q, want %q", declared[i], got, wanted[i])
			}
		}
	})
}

func TestMySQLMembersKeepAllTheirCharacters(t *testing.T) {
	forKinds(t, mysqlKinds, func(t *testing.T, kind servers.Kind) {
		f := newFixture(t, kind, "create table t (e enum('😀','?','👍x'), s set('😀','?','👍x'))", "insert into t values (3, 5)")
		table := f.Use(0, "t")
		for _, c := range table.Columns {
			if want := []string{"😀", "?", "👍x"}; !slices.Equal(c.Type.Members, want) {
				t.Errorf("%s has the members %q, want %q", c.Name, c.Type.Members, want)
			}
		}
		f.Expect(table.Selecting("e", "s"), "👍x|😀,👍x")
	})
}
