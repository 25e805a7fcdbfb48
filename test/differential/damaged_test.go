package differential

import (
	"database/sql"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/test/answers"
	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

// damage is a value of testdata/damaged, and the terms by which CHECK TABLE names its row.
type damage struct{ column, row string }

func (d damage) condition() string {
	return strings.TrimPrefix(d.row+" AND NOT JSON_VALID(`"+d.column+"`)", " AND ")
}

const restOfOddKey = " AND `b` = x'FF27' AND `f` = 1.100000023841858 AND `at` = '2024-06-01 12:00:00' AND `bits` = 200 AND `big` = 18446744073709551615"

var damages = map[string][]damage{
	"docs": {
		{"doc", "`id` = 2"}, {"doc", "`id` = 3"}, {"extra", "`id` = 3"}, {"extra", "`id` = 5"},
		{"doc", "`id` = 6"}, {"doc", "`id` = 7"}, {"doc", "`id` = 8"}, {"doc", "`id` = 9"},
	},
	"odd_keys":    {{"doc", "`it``s` = 'é\\' OR \\'\\\\\\n'" + restOfOddKey}},
	"only_unique": {{"doc", "`code` = 'b'"}},
	"keyless":     {{"doc", "`name` = 'lost' AND `n` IS NULL"}},
	"only_json":   {{"doc", ""}},
	"sound":       nil,
}

// TestDamagedJSON opens a cluster in which a release has cut documents short.
func TestDamagedJSON(t *testing.T) {
	t.Parallel()
	for _, kind := range kinds {
		t.Run(string(kind), func(t *testing.T) {
			t.Parallel()
			cluster := openStored(t, "testdata/damaged")
			if kind != servers.KindSQLite {
				cluster.CLI().Run(t, "node", "add", "target", servers.NewDatabase(t, kind).URL)
				for i := range storedNodes {
					cluster.CLI().Run(t, "node", "drain", gateways.NodeName(i))
				}
			}
			conn := pin(t, cluster.Gateways[0].Connect(t, ""), "use kept")
			for table, want := range damages {
				expectDamage(t, conn, table, want)
			}
			nameInASCII(t, conn)
			readDamaged(t, conn)
			writeDamaged(t, conn)

			exec(t, conn, "alter table docs add more int")
			for table, all := range damages {
				expectDamage(t, conn, table, all)
				for _, d := range all {
					expectChanged(t, conn, fmt.Sprintf("update %s set %s = '[0]' where %s", table, d.column, d.condition()), 1)
				}
				expectDamage(t, conn, table, nil)
			}
		})
	}
}

// nameInASCII is a client whose character set cannot spell a key.
func nameInASCII(t *testing.T, conn *sql.Conn) {
	exec(t, conn, "set names ascii")
	defer exec(t, conn, "set names utf8mb4")
	d := damage{"doc", "`it``s` = _utf8mb4 x'C3A927204F5220275C0A'" + restOfOddKey}
	expectDamage(t, conn, "odd_keys", []damage{d})
	expectAnswer(t, conn, "select doc from odd_keys where "+d.condition(), "[")
}

func readDamaged(t *testing.T, conn *sql.Conn) {
	for _, setting := range slices.Concat([]string{"headgate_small_query_rows = 0"}, bigSettings, []string{"headgate_memory_limit = default"}) {
		exec(t, conn, "set "+setting)
		expectAnswer(t, conn, "select * from docs where id < 6 order by id", `1|10|{"k": 1}|NULL; 2|20|{|[2]; 3|30|[|{; 4|40|"scalar"|{}; 5|50|NULL|[`)
		expectAnswer(t, conn, "select id from docs where if(json_valid(doc), doc->>'$.k', null) = 1", "1")
	}
	for _, needsDocument := range []string{"doc->'$.k'", "doc = json_array(3)", "json_arrayagg(doc)"} {
		query := "select " + needsDocument + " from docs"
		if a, err := answers.Ask(t.Context(), conn, query); err != nil || a.Err == nil || a.Err.Number != 3141 || !strings.Contains(a.Err.Message, "CHECK TABLE") {
			t.Errorf("%s: got %s (%v), want error 3141 with the remedy", query, a.Text(), err)
		}
	}
}

// writeDamaged leaves the tables as they were.
func writeDamaged(t *testing.T, conn *sql.Conn) {
	exec(t, conn, "begin")
	defer exec(t, conn, "rollback")
	expectChanged(t, conn, "update docs set n = n + 1", 9)
	expectChanged(t, conn, "update docs set id = id + 100 where id in (2, 3)", 2)
	expectChanged(t, conn, "insert into docs (id) values (6) on duplicate key update n = 0", 2)
	expectChanged(t, conn, "replace into docs (id, doc) values (7, '[7]')", 2)
	expectChanged(t, conn, "delete from docs where id = 8 or not json_valid(extra)", 3)
	expectAnswer(t, conn, "select id, n, doc from docs where id > 4 order by id", "6|0|{; 7|NULL|[7]; 9|91|{; 102|21|{")
	expectChanged(t, conn, "update keyless set n = 2", 2)
	expectChanged(t, conn, "delete from only_json", 2)
}

func expectDamage(t *testing.T, conn *sql.Conn, table string, damages []damage) {
	t.Helper()
	var want strings.Builder
	verdict := "status|OK"
	for _, d := range damages {
		fmt.Fprintf(&want, "kept.%s|check|Warning|Column `%s` has a damaged JSON document in the row where %s; ", table, d.column, d.condition())
		verdict = "error|Corrupt"
	}
	expectAnswer(t, conn, "check table "+table, want.String()+"kept."+table+"|check|"+verdict)
}

func expectAnswer(t *testing.T, conn *sql.Conn, query, want string) {
	t.Helper()
	if got := mustAnswer(t, conn, query).Text(); got != want {
		t.Errorf("%s\n got: %s\nwant: %s", query, got, want)
	}
}

func expectChanged(t *testing.T, conn *sql.Conn, statement string, rows int64) {
	t.Helper()
	if got, err := effectOf(t, conn, statement); got != (effect{affected: rows}) {
		t.Errorf("%s: got %+v (%v), want %d rows affected", statement, got, err, rows)
	}
}
