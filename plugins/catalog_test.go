package plugins_test

import (
	"errors"
	"reflect"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/test/servers"
)

func TestDescriptionsFollowTheSchema(t *testing.T) {
	forKinds(t, allKinds, func(t *testing.T, kind servers.Kind) {
		f := newFixture(t, kind, "create table t (id integer primary key, a varchar(5) not null default 'it''s')", "create view v as select id from t")
		names, err := f.Backend.Tables(t.Context())
		if want := []sdk.TableName{{Name: "t"}, {Name: "v", View: true}}; err != nil || !reflect.DeepEqual(names, want) {
			t.Errorf("got tables %v and error %v, want %v", names, err, want)
		}
		table := f.Use(1, "t")
		if id, a := table.Columns[0], table.Columns[1]; id.Type.Nullable || id.Default != nil || a.Type.Nullable || *a.Default != "it's" {
			t.Errorf("got columns %+v", table.Columns)
		}
		if len(table.Indexes) != 1 || !table.Indexes[0].Primary || !table.Indexes[0].Unique {
			t.Errorf("got indexes %+v, want the primary key", table.Indexes)
		}

		f.Exec(t, "alter table t add column b int")
		if columns := f.Use(1, "t").Columns; len(columns) != 3 || !columns[2].Type.Nullable || columns[2].Default != nil {
			t.Errorf("after adding a column, got %+v", columns)
		}
		f.Exec(t, "create unique index ba on t (b, a)")
		if indexes, want := f.Use(1, "t").Indexes, (sdk.Index{Name: "ba", Columns: []string{"b", "a"}, Unique: true}); len(indexes) != 2 || !reflect.DeepEqual(indexes[1], want) {
			t.Errorf("after adding an index, got %+v", indexes)
		}
		f.Exec(t, "alter table t rename column b to c")
		if name := f.Use(1, "t").Columns[2].Name; name != "c" {
			t.Errorf("after renaming a column, got %q", name)
		}
		f.Use(1, "v")
		f.Exec(t, "drop view v", "create view v as select a from t")
		if name := f.Use(1, "v").Columns[0].Name; name != "a" {
			t.Errorf("after replacing a view, got the column %q", name)
		}

		for _, name := range []string{"T", "t ", "", "t\x00", "\xff", "😀", strings.Repeat("t", 300), "sqlite_schema", "pg_class"} {
			if _, err := f.Backend.Table(t.Context(), name); !errors.Is(err, sdk.ErrNoTable) {
				t.Errorf("table %q: got error %v, want ErrNoTable", name, err)
			}
		}
		f.Exec(t, "drop view v", "drop table t")
		if _, err := f.Scan(t.Context(), table.Selecting("id")); !errors.Is(err, sdk.ErrNoTable) {
			t.Errorf("scanning a dropped table: got error %v, want ErrNoTable", err)
		}
		if _, err := f.Backend.Table(t.Context(), "t"); !errors.Is(err, sdk.ErrNoTable) {
			t.Errorf("describing a dropped table: got error %v, want ErrNoTable", err)
		}
	})
}

func TestOnlyTrueUniquenessIsPromised(t *testing.T) {
	setups := perKind[string]{
		servers.KindMySQL:   `create table t (a int, s varchar(9), o varchar(9) collate latin1_german2_ci, unique (a, s(2)), unique (o), unique (a, (lower(s))))`,
		servers.KindMariaDB: `create table t (a int, s varchar(9), o varchar(9) collate utf8mb4_uca1400_as_cs, unique (a, s(2)), unique (o))`,
		servers.KindPostgres: `create table t (a int, s text, id int primary key); create table child () inherits (t);
			create unique index on t (a) where a > 0; create unique index on t (a, lower(s))`,
		servers.KindSQLite: `create table t (a int, s text, d date unique, m decimal(5,2) unique);
			create unique index i on t (a) where a > 0; create unique index j on t (a, lower(s))`,
	}
	forKinds(t, allKinds, func(t *testing.T, kind servers.Kind) {
		indexes := newFixture(t, kind, setups.of(kind)).Use(1, "t").Indexes
		for _, x := range indexes {
			if x.Unique || len(x.Columns) != 1 {
				t.Errorf("got the index %+v", x)
			}
		}
		if len(indexes) == 0 {
			t.Error("the index that starts with a is missing")
		}
	})
}

func TestStatistics(t *testing.T) {
	const n = 250_000
	forSampledKinds(t, allKinds, func(t *testing.T, kind servers.Kind) {
		f := newFixture(t, kind, "create table t (id integer primary key, few int, far int, day date)", "create index far on t (far)",
			"insert into t select seq, seq % 7, case when seq = 125000 then -5 else seq % 100 end, '2024-03-01' from "+series(kind, n))
		for _, analyzed := range []bool{false, true} {
			if analyzed {
				f.Exec(t, map[bool]string{true: "analyze table t", false: "analyze"}[speaksMySQL(kind)])
			}
			s, err := f.Backend.Statistics(t.Context(), "t")
			if err != nil {
				t.Fatal(err)
			}
			id, far := s.Columns["id"], s.Columns["far"]
			if s.Rows < n/3 || s.Rows > 3*n || id.Min != "1" || id.Max != "250000" || id.Distinct != s.Rows || far.Min != "-5" || far.Max != "99" ||
				s.Columns["few"] != (sdk.ColumnStatistics{Distinct: 7, Min: "0", Max: "6"}) || s.Columns["day"].Min != "2024-03-01" {
				t.Errorf("analyzed = %v: got %+v", analyzed, s)
			}
		}
	})
}

func TestForeignKeysAndComputedDefaults(t *testing.T) {
	forKinds(t, allKinds, func(t *testing.T, kind servers.Kind) {
		f := newFixture(t, kind, "create table parent (a int, b int, primary key (b, a))",
			`create table t (x int default -1, y int default (1 + 2), z timestamp default current_timestamp, s varchar(9) default 'a()',
				constraint t_ibfk_1 foreign key (y, x) references parent (b, a) on delete cascade on update set null)`)
		table := f.Use(1, "t")
		want := []sdk.ForeignKey{{
			Name: "t_ibfk_1", Columns: []string{"y", "x"}, Parent: "parent", ParentColumns: []string{"b", "a"}, OnDelete: "CASCADE", OnUpdate: "SET NULL",
		}}
		if !reflect.DeepEqual(table.ForeignKeys, want) {
			t.Errorf("got foreign keys %+v, want %+v", table.ForeignKeys, want)
		}
		for i, computed := range []bool{false, true, true, false} {
			if c := table.Columns[i]; (c.Extra == sdk.DefaultGenerated) != computed {
				t.Errorf("column %s has the default %q and the extra %q", c.Name, *c.Default, c.Extra)
			}
		}
		f.Exec(t, "alter table parent rename to other")
		if keys := f.Use(1, "t").ForeignKeys; len(keys) != 1 || keys[0].Parent != "other" {
			t.Errorf("after renaming the parent, got %+v", keys)
		}
	})
}

func TestDistinctValuesOfSparseAndRepeatingColumns(t *testing.T) {
	const n = 100_000
	forSampledKinds(t, allKinds, func(t *testing.T, kind servers.Kind) {
		f := newFixture(t, kind, "create table t (id integer primary key, sparse int, saw int)",
			"insert into t select seq, case when seq % 2 = 0 then seq end, (seq % 1000 - seq % 20) / 20 from "+series(kind, n))
		s, err := f.Backend.Statistics(t.Context(), "t")
		if err != nil {
			t.Fatal(err)
		}
		if sparse, saw := s.Columns["sparse"].Distinct, s.Columns["saw"].Distinct; sparse < n/6 || sparse > n || saw != 50 {
			t.Errorf("got %v and %v distinct values, want about %d and 50", sparse, saw, n/2)
		}
	})
}
