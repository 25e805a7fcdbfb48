package plugins_test

import (
	"reflect"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/plugins/internal/harness"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/test/servers"
)

func TestPostgresSchemasAndKindsOfRelation(t *testing.T) {
	forKinds(t, postgresKinds, func(t *testing.T, kind servers.Kind) {
		db := servers.NewDatabase(t, kind)
		db.Exec(t, `create table other (a int); create schema "My Schema"; set search_path = "My Schema";
		create table p (a int primary key) partition by hash (a);
		create table p0 partition of p for values with (modulus 2, remainder 0);
		create table p1 partition of p for values with (modulus 2, remainder 1);
		insert into p select generate_series(1, 300000); analyze p; create materialized view m as select * from p; create sequence s`)
		f := attach(t, db, strings.Replace(db.URL, "postgres:", "postgresql:", 1)+"&schema=My+Schema")
		names, err := f.Backend.Tables(t.Context())
		if want := []sdk.TableName{{Name: "m"}, {Name: "p"}, {Name: "p0"}, {Name: "p1"}}; err != nil || !reflect.DeepEqual(names, want) {
			t.Errorf("got tables %v and error %v, want %v", names, err, want)
		}
		for _, name := range []string{"p", "m"} {
			fragment := f.Use(1, name).Selecting("a")
			fragment.Parallelism = 2
			if rows, err := f.Scan(t.Context(), fragment); err != nil || len(rows) != 300_000 {
				t.Errorf("%s: got %d rows and error %v", name, len(rows), err)
			}
		}
		if _, err := attach(t, db, db.URL+"&schema=missing").Backend.Tables(t.Context()); err == nil || !strings.Contains(err.Error(), `"missing"`) {
			t.Errorf("got error %v, want one that names the schema", err)
		}
	})
}

func TestPostgresIgnoresTheDatabasesDefaults(t *testing.T) {
	forKinds(t, postgresKinds, func(t *testing.T, kind servers.Kind) {
		f := newFixture(t, kind, "create table t (ts timestamptz(0), x float8, b bytea, c time(0))",
			`insert into t values ('2024-02-01 23:00+00', 0.30000000000000004, '\x5c41', '01:02:03')`)
		for _, setting := range []string{
			"timezone = 'Asia/Tokyo'", "datestyle = 'German'", "intervalstyle = 'iso_8601'", "extra_float_digits = -3",
			"bytea_output = 'escape'", "standard_conforming_strings = off", "transform_null_equals = on",
		} {
			f.Exec(t, "alter database "+f.Name+" set "+setting)
		}
		table := f.Use(1, "t")
		fragment := table.Selecting("ts", "x", "b", "c")
		fragment.Where = []sdk.Expr{harness.Against(sdk.OpEq, table.Column("b"), `\A`), harness.Against(sdk.OpEq, harness.Call(sdk.OpDay, harness.BigInt, table.Column("ts")), "1")}
		f.Expect(fragment, `2024-02-01 23:00:00|0.30000000000000004|\A|01:02:03`)
	})
}

func TestPostgresTextInAnotherEncodingIsOpaque(t *testing.T) {
	server := servers.Postgres(t)
	if _, err := server.Admin.Exec("create database windows encoding 'WIN1252' template template0"); err != nil {
		t.Fatal(err)
	}
	db, err := server.OpenDatabase("windows")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		_ = db.DB.Close()
		_ = server.DropDatabase(db.Name)
	})
	db.Exec(t, "create table t (s text)", "insert into t values ('€é')")
	f := attach(t, db, db.URL)
	table := f.Use(1, "t")
	if !table.Columns[0].Opaque {
		t.Error("the column is not opaque, though € sorts before é in it")
	}
	f.Expect(table.Selecting("s"), "€é")
}

func TestPostgresConditionsCanUseIndexes(t *testing.T) {
	forKinds(t, postgresKinds, func(t *testing.T, kind servers.Kind) {
		f := newFixture(t, kind,
			"create table t (id int primary key, b bool, c char(5), s varchar(5), u uuid, d date, ts timestamptz)",
			"create index on t (b); create index on t (c); create index on t (s); create index on t (u); create index on t (d); create index on t (ts)")
		table := f.Use(1, "t")
		midnight := harness.Call(sdk.OpWiden, sdk.Type{Kind: sdk.Datetime}, table.Column("d"))
		for _, condition := range []sdk.Expr{
			harness.Against(sdk.OpIn, table.Column("id"), "1", "99999999999"), harness.Against(sdk.OpNullSafeEq, table.Column("id"), "1"),
			harness.Against(sdk.OpEq, table.Column("b"), "0"), harness.Against(sdk.OpEq, table.Column("c"), "x"), harness.Against(sdk.OpIn, table.Column("s"), "x", "y"),
			harness.Against(sdk.OpEq, table.Column("u"), "A0EEBC99-9c0b-4ef8-bb6d-6bb9bd380a11"),
			harness.Against(sdk.OpLt, midnight, "2024-01-01 12:00:00"), harness.Against(sdk.OpGe, table.Column("ts"), "2024-01-01 12:00:00"),
		} {
			fragment := table.Selecting("id")
			fragment.Where = []sdk.Expr{condition}
			sql, err := f.Backend.Explain(t.Context(), fragment)
			if err != nil {
				t.Fatal(err)
			}
			var plan string
			if err := f.DB.QueryRow("set enable_seqscan = off; explain (format json) " + sql).Scan(&plan); err != nil || !strings.Contains(plan, "Index Cond") {
				t.Errorf("%s: got the plan %s and error %v", sql, plan, err)
			}
		}
	})
}

func TestPostgresEnumsKeepTheirOrder(t *testing.T) {
	forKinds(t, postgresKinds, func(t *testing.T, kind servers.Kind) {
		f := newFixture(t, kind, "create type size as enum ('small', 'large')", "create domain sized as size", "create domain worn as sized",
			"create table t (s worn)", "insert into t values ('large'), ('small'), (null)")
		f.Use(1, "t")
		f.Exec(t, "alter type size add value 'medium' before 'large'", "insert into t values ('medium')")
		table := f.Use(1, "t")
		if got, want := table.Columns[0].Type.Members, []string{"small", "medium", "large"}; !reflect.DeepEqual(got, want) {
			t.Errorf("got the members %q, want %q", got, want)
		}
		f.Expect(table.Selecting("s"), "large; small; NULL; medium")
	})
}

func TestPostgresUUIDsIgnoreCase(t *testing.T) {
	const id = "a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11"
	f := newFixture(t, servers.KindPostgres, "create table t (u uuid)", "insert into t values ('"+id+"'), (null)")
	table, upper := f.Use(1, "t"), strings.ToUpper(id)
	u := table.Column("u")
	for condition, want := range map[sdk.Expr]string{
		harness.Against(sdk.OpEq, u, upper): id, harness.Against(sdk.OpEq, u, upper+" "): id, harness.Against(sdk.OpEq, u, "x"): "",
		harness.Against(sdk.OpNe, u, upper): "", harness.Against(sdk.OpNe, u, "x"): id, harness.Against(sdk.OpIn, u, "x", upper): id,
		harness.Against(sdk.OpLike, u, "A0ee%"): id, harness.Against(sdk.OpLt, u, "B"): id, harness.Against(sdk.OpGt, u, id+"\t"): id,
	} {
		fragment := table.Selecting("u")
		fragment.Where = []sdk.Expr{condition}
		f.Expect(fragment, want)
	}
}

func TestPostgresPromisesOnlyCheckedConstraints(t *testing.T) {
	f := newFixture(t, servers.KindNewPostgres, "create table t (a int, b int unique deferrable initially deferred)", "insert into t values (null, 1)",
		"alter table t add constraint filled not null a not valid")
	if table := f.Use(1, "t"); !table.Columns[0].Type.Nullable || table.Indexes[0].Unique {
		t.Errorf("got %+v, want a nullable column and no unique index", table.Table)
	}
	f.Exec(t, "delete from t", "alter table t validate constraint filled")
	if f.Use(1, "t").Columns[0].Type.Nullable {
		t.Error("the column is nullable after its constraint was validated")
	}
}
