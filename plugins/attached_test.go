package plugins_test

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/plugins/internal/harness"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/test/servers"
)

// valuesOf parses values of one of the table's columns.
func valuesOf(u harness.Use, name string, texts ...string) sdk.Values {
	return harness.Column(name, u.Column(name).Type, texts...)
}

func inserting(u harness.Use, columns ...sdk.Values) *sdk.Insert {
	return &sdk.Insert{Table: u.Table.Name, Rows: harness.RowsOf(columns...)}
}

// writtenTypes has, for each type, a value and then any that it must refuse.
var writtenTypes = perKind[map[string][]string]{
	servers.KindMySQL: {
		"tinyint": {"-128", "128"}, "bigint unsigned": {"18446744073709551615"}, "bit(9)": {"257", "512"}, "year": {"2155", "1800"},
		"decimal(40,20)": {"-12345678901234567890.12345678901234567890", "1" + strings.Repeat("0", 20), "1; select 1"},
		"float":          {"0.10000000149011612", "1e+300"}, "date": {"0000-00-00", "x"}, "datetime(6)": {"9999-12-31 23:59:59.999999"},
		"timestamp(3) null": {"2024-03-31 02:30:00.125"}, "time(2)": {"-838:59:59.00"}, "varchar(5)": {"😀'\\\x00 ", "sixsix", "\xff"},
		"varchar(5) charset latin1": {"é", "😀"}, "blob": {"\xff\x00'"}, "enum('2','1')": {"1", "x"}, "set('a','b')": {"a,b", "c"},
		"json": {`{"a": "\""}`, "{"},
	},
	servers.KindMariaDB: {"uuid": {"123e4567-e89b-12d3-a456-426614174000", "x"}},
	servers.KindPostgres: {
		"boolean": {"1", "2"}, "smallint": {"-32768", "32768"}, "numeric(40,20)": {"-12345678901234567890.12345678901234567890", "1" + strings.Repeat("0", 20)},
		"real": {"0.10000000149011612"}, "date": {"0001-01-01", "0000-00-00"}, "timestamp": {"9999-12-31 23:59:59.999999"},
		"timestamptz(3)": {"2024-03-31 02:30:00.125"}, "time(0)": {"23:59:59", "25:00:00"}, "varchar(5)": {"😀'\\\t\n", "sixsix", "\x00"},
		"char(3)": {"ab", "abcd"}, "bytea": {"\xff\x00'\\"}, "uuid": {"123e4567-e89b-12d3-a456-426614174000", "x"}, "jsonb": {`{"a": "\""}`, "{"},
		"text[]": {`[["a\"", null], ["{", "NULL"]]`, "3"}, "interval": {"1 day 02:00:00", "x"}, "mood": {"glad", "sad"}, "positive": {"1", "0"}, "bit(3)": {"101", "1"},
		"money": {"-1234.50", "1" + strings.Repeat("0", 17)}, "inet": {"::1", "x"}, "citext": {"Ab"}, "oid": {"4294967295"}, "int4range": {"[1,3)", "x"},
	},
	servers.KindSQLite: {
		"int": {"-9223372036854775808"}, "real": {"0.30000000000000004"}, "decimal(30,2)": {"1234567890123.45", "1234567890123456789.01"},
		"decimal(20,1)": {"9223372036854775807.0"}, "date": {"0001-01-01", "0000-00-00"}, "datetime(3)": {"2024-03-31 02:30:00.125"},
		"time": {"23:59:59"}, "text": {"😀'\x00"}, "blob": {""}, "boolean": {"1"},
	},
}

func TestAttachedTablesTakeTheirOwnTypes(t *testing.T) {
	forKinds(t, allKinds, func(t *testing.T, kind servers.Kind) {
		f := newFixture(t, kind)
		if slices.Contains(postgresKinds, kind) {
			f.Exec(t, "create extension citext", "create type mood as enum ('glad')", "create domain positive as int check (value > 0)")
		}
		types := maps.Clone(writtenTypes[servers.Kind(kind.Scheme())])
		maps.Copy(types, writtenTypes[kind])
		for declared, texts := range types {
			t.Run(declared, func(t *testing.T) {
				f := &fixture{Database: f.Database, Fixture: f.Within(t)}
				f.Exec(t, "drop table if exists t", "create table t (id bigint primary key, v "+declared+", w "+declared+")")
				table, value := f.Use(0, "t"), texts[0]
				tx := f.Begin("")
				tx.Do(inserting(table, harness.Ints("id", 1, 2), valuesOf(table, "v", value, "NULL")),
					inserting(table, harness.Ints("id", harness.Span(3, 50)...), valuesOf(table, "v", slices.Repeat([]string{value}, 48)...)))
				tx.Matches(&sdk.Update{Table: "t", Key: harness.RowsOf(harness.Ints("id", 1, 2)), Set: harness.RowsOf(valuesOf(table, "v", "NULL", value))}, 2)
				tx.Matches(&sdk.Delete{Table: "t", Key: harness.RowsOf(harness.Ints("id", harness.Span(4, 50)...))}, 47)
				tx.Matches(&sdk.Modify{Table: "t", Set: []sdk.Assignment{{Column: "w", Value: table.Column("v")}}}, 3)
				for _, bad := range texts[1:] {
					for _, step := range []sdk.Step{
						inserting(table, harness.Ints("id", 9), valuesOf(table, "v", bad)),
						inserting(table, harness.Ints("id", harness.Span(4, 50)...), valuesOf(table, "v", slices.Repeat([]string{bad}, 47)...)),
						&sdk.Update{Table: "t", Key: harness.RowsOf(harness.Ints("id", 1)), Set: harness.RowsOf(valuesOf(table, "v", bad))},
					} {
						tx.Do(&sdk.Savepoint{Level: 1})
						_ = tx.Fails(sdk.ErrConstraint, step)
						tx.Do(&sdk.RollbackTo{Level: 1})
					}
				}
				both := value + "|" + value
				tx.Expect(table.Ordered("id", "v", "w"), "1|NULL|NULL; 2|"+both+"; 3|"+both)
				tx.Matches(&sdk.Delete{Table: "t", Key: harness.RowsOf(harness.Ints("id", 2), valuesOf(table, "v", value))}, 1)
				tx.Do(harness.Commit)
			})
		}
	})
}

func TestAttachedTablesKeepTheirOwnRules(t *testing.T) {
	serial := perKind[string]{
		servers.KindMySQL: "bigint auto_increment", servers.KindPostgres: "bigint generated by default as identity", servers.KindSQLite: "integer",
	}
	trigger := perKind[string]{
		servers.KindMySQL: "create trigger no13 before insert on t for each row if new.n = 13 then signal sqlstate '45000' set message_text = 'unlucky'; end if",
		servers.KindPostgres: `create function no13() returns trigger language plpgsql as $$begin if new.n = 13 then raise 'unlucky'; end if; return new; end$$;
			create trigger no13 before insert on t for each row execute function no13()`,
		servers.KindSQLite: "create trigger no13 before insert on t when new.n = 13 begin select raise(abort, 'unlucky'); end",
	}
	forKinds(t, allKinds, func(t *testing.T, kind servers.Kind) {
		f := newFixture(t, kind, "create table t (id "+serial.of(kind)+` primary key, n bigint not null default 7, parent bigint,
			constraint small check (n < 100), foreign key (parent) references t (id))`, trigger.of(kind))
		table := f.Use(0, "t")
		tx := f.Begin("")
		for _, c := range []struct {
			step *sdk.Insert
			want sdk.Result
		}{
			{inserting(table, harness.Ints("n", 1, 2)), sdk.Result{Rows: 2, InsertID: 1}},
			{inserting(table, harness.Ints("id", -5)), sdk.Result{Rows: 1}},
			{&sdk.Insert{Table: "t", Rows: sdk.Rows{Count: 2}}, sdk.Result{Rows: 2, InsertID: 3}},
			{inserting(table, valuesOf(table, "id", "-4", "NULL")), sdk.Result{Rows: 2, InsertID: 5}},
		} {
			if got := tx.Do(c.step)[0]; got != c.want {
				t.Errorf("got %+v, want %+v", got, c.want)
			}
		}
		tx.Do(&sdk.Savepoint{Level: 1})
		for words, values := range map[string]sdk.Values{
			"unlucky": harness.Ints("n", 13), "small": harness.Ints("n", 100), "null": valuesOf(table, "n", "NULL"), "foreign key": harness.Ints("parent", 99),
		} {
			if err := tx.Fails(sdk.ErrConstraint, inserting(table, values)); !strings.Contains(strings.ToLower(err.Error()), words) {
				t.Errorf("got error %v, want one with %q", err, words)
			}
			tx.Do(&sdk.RollbackTo{Level: 1})
		}
		_ = tx.Fails(sdk.ErrDuplicate, inserting(table, harness.Ints("id", 1)))
		tx.Do(&sdk.RollbackTo{Level: 1}, harness.Commit)
		f.Expect(table.Ordered("id", "n").Fragment, "-5|7; -4|7; 1|1; 2|2; 3|7; 4|7; 5|7")
	})
}

func TestAnAttachedFileIsSharedAndLeftAsItWas(t *testing.T) {
	f := newFixture(t, servers.KindSQLite, "create table accounts (id integer primary key, balance int)")
	program, err := f.DB.Conn(t.Context())
	f.Check(err)
	defer program.Close()
	run := func(sql string) {
		_, err := program.ExecContext(t.Context(), sql)
		f.Check(err)
	}
	run("begin immediate")
	tx := f.Begin("")
	_ = tx.Fails(sdk.ErrLocked, harness.NoWait(harness.Open(1)))
	await := tx.Blocked(harness.Open(1))
	run("commit; begin; select * from accounts")
	f.Check(await())
	await = tx.Blocked(harness.Commit) // for the reader
	run("commit")
	f.Check(await())
	f.ExpectBalances("1|10")

	var mode string
	f.Check(program.QueryRowContext(t.Context(), "pragma journal_mode").Scan(&mode))
	files, err := os.ReadDir(filepath.Dir(strings.TrimPrefix(f.URL, "sqlite:")))
	if mode != "delete" || len(files) != 1 {
		t.Errorf("the journal mode is %s, and the folder has %v (error: %v)", mode, files, err)
	}
}
