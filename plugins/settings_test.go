package plugins_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/headgate-db/headgate/plugins/internal/harness"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/test/servers"
)

// newYork teaches MySQL and MariaDB the zone's changes in 2024.
const newYork = `insert ignore into mysql.time_zone values (1, 'N'); insert ignore into mysql.time_zone_name values ('America/New_York', 1);
	insert ignore into mysql.time_zone_transition_type values (1, 0, -18000, 0, 'EST'), (1, 1, -14400, 1, 'EDT');
	insert ignore into mysql.time_zone_transition values (1, 1710054000, 1), (1, 1730613600, 0)`

// newZonedFixture returns a database whose clients get a time zone.
func newZonedFixture(t *testing.T, kind servers.Kind, zone string, setup ...string) *fixture {
	db := servers.NewDatabase(t, kind)
	db.Exec(t, setup...)
	if speaksMySQL(kind) {
		db.Exec(t, newYork, "set global time_zone = '"+zone+"'")
		t.Cleanup(func() {
			if _, err := db.DB.Exec("set global time_zone = '+00:00'"); err != nil {
				t.Error(err)
			}
		})
	} else {
		db.Exec(t, "alter database "+db.Name+" set timezone = '"+strings.Replace(zone, "+09:00", "Asia/Tokyo", 1)+"'")
	}
	return attach(t, db, db.URL)
}

func TestDefaultsTriggersAndViewsHaveTheServersZone(t *testing.T) {
	setups := perKind[[]string]{
		servers.KindMySQL: {
			`create table t (id bigint primary key, ts timestamp null default '2024-01-01 00:00:00', day date,
				made datetime default current_timestamp, changed datetime on update current_timestamp)`,
			"create trigger dated before insert on t for each row set new.day = date(new.ts)",
		},
		servers.KindPostgres: {
			"create table t (id bigint primary key, ts timestamptz(0) default '2024-01-01 00:00:00+00', day date, made timestamp(0) default now(), changed timestamp(0))",
			"create function dated() returns trigger language plpgsql as $$begin new.day = new.ts::date; new.changed = now(); return new; end$$",
			"create trigger dated before insert or update on t for each row execute function dated()",
		},
	}
	forKinds(t, serverKinds, func(t *testing.T, kind servers.Kind) {
		f := newZonedFixture(t, kind, "+09:00", append(slices.Clip(setups.of(kind)), "create view v as select ts, cast(ts as date) as day from t")...)
		table := f.Use(0, "t")
		if got := *table.Columns[1].Default; got != "2024-01-01 00:00:00" {
			t.Errorf("got the default %s, want it in UTC", got)
		}
		f.Begin("").Do(inserting(table, harness.Ints("id", 1), valuesOf(table, "ts", "2024-05-31 20:00:00")),
			&sdk.Update{Table: "t", Key: harness.RowsOf(harness.Ints("id", 1)), Set: harness.RowsOf(harness.Ints("id", 2))}, harness.Commit)
		f.Expect(table.Selecting("ts", "day"), "2024-05-31 20:00:00|2024-06-01")
		f.Expect(f.Use(0, "v").Selecting("ts", "day"), "2024-05-31 20:00:00|2024-06-01")
		for _, name := range []string{"made", "changed"} {
			rows, err := f.Scan(t.Context(), table.Selecting(name))
			f.Check(err)
			if at, err := time.ParseInLocation(time.DateTime, rows[0], time.FixedZone("", 9*3600)); err != nil || time.Since(at).Abs() > time.Minute {
				t.Errorf("%s is %s, which is not the time at +09:00", name, rows[0])
			}
		}
	})
}

func TestInstantsAreExactAroundChangesOfOffset(t *testing.T) {
	var instants []string
	for _, change := range []int64{1710054000, 1730613600} {
		for step := int64(-5); step <= 5; step++ {
			instants = append(instants, time.Unix(change+step*30*60, 0).UTC().Format(time.DateTime)+".5")
		}
	}
	forKinds(t, serverKinds, func(t *testing.T, kind servers.Kind) {
		declared := perKind[string]{servers.KindMySQL: "timestamp(1)", servers.KindPostgres: "timestamptz(1)"}.of(kind)
		f := newZonedFixture(t, kind, "America/New_York", fmt.Sprintf("create table t (ts %[1]s primary key, other %[1]s null)", declared),
			"create view v as select ts, other from t")
		table := f.Use(0, "t")
		all := valuesOf(table, "ts", instants...)
		tx := f.Begin("")
		tx.Do(inserting(table, all))
		tx.Matches(&sdk.Update{Table: "t", Key: harness.RowsOf(all), Set: harness.RowsOf(valuesOf(table, "other", instants...))}, int64(len(instants)))
		tx.Do(harness.Commit)

		for _, from := range []harness.Use{table, f.Use(0, "v")} {
			for _, name := range []string{"ts", "other"} {
				column, fragment := from.Column(name), from.Ordered(name).Fragment
				f.Expect(fragment, strings.Join(instants, "; "))
				for i, instant := range instants {
					if t.Failed() {
						return
					}
					for op, want := range map[sdk.Op][]string{sdk.OpEq: instants[i : i+1], sdk.OpLe: instants[:i+1], sdk.OpGt: instants[i+1:]} {
						fragment.Where = []sdk.Expr{harness.Against(op, column, instant)}
						f.Expect(fragment, strings.Join(want, "; "))
					}
				}
				repeated := instants[len(instants)-5] // the first after the clocks go back
				f.Expect(&sdk.Fragment{
					From: from.TableRef, Where: []sdk.Expr{harness.Against(sdk.OpLe, column, repeated)}, Grouped: true,
					Select: []sdk.Expr{harness.Call(sdk.OpMax, column.Type, column), harness.Call(sdk.OpCountDistinct, harness.BigInt, column)},
				}, fmt.Sprint(repeated, "|", len(instants)-4))
			}
		}
		f.Exec(t, "create view days as select ts, cast(ts as date) as day from t")
		first := f.Use(0, "days").Ordered("ts", "day").Fragment
		first.Where = []sdk.Expr{harness.Against(sdk.OpEq, first.Select[0], instants[0])}
		f.Expect(first, "2024-03-10 04:30:00.5|2024-03-09")

		again := f.Use(1, "t")
		joined := table.Counting()
		joined.From = &sdk.Join{Left: table.TableRef, Right: again.TableRef, On: []sdk.Expr{harness.Call(sdk.OpEq, harness.BigInt, table.Column("other"), again.Column("ts"))}}
		f.Expect(joined, fmt.Sprint(len(instants)))
		joined.Grouped, joined.Select = false, []sdk.Expr{again.Column("ts")}
		joined.OrderBy = ascending(again.Column("ts"), table.Column("ts"))
		f.Expect(joined, strings.Join(instants, "; "))

		if speaksMySQL(kind) {
			fragment := table.Selecting("other")
			fragment.Where = []sdk.Expr{harness.Against(sdk.OpGt, table.Column("ts"), instants[len(instants)-2])}
			sql, err := f.Backend.Explain(t.Context(), fragment)
			f.Check(err)
			var plan string
			f.Check(f.DB.QueryRow("explain format=json " + sql).Scan(&plan))
			if !strings.Contains(plan, `"access_type": "range"`) {
				t.Errorf("%s reads no range of the index:\n%s", sql, plan)
			}
		}
		tx = f.Begin("")
		for _, instant := range instants {
			tx.Matches(&sdk.Delete{Table: "t", Key: harness.RowsOf(valuesOf(table, "ts", instant))}, 1)
		}
	})
}

func TestMySQLRefusesToShowATriggerTheWrongLocalTime(t *testing.T) {
	forKinds(t, mysqlKinds, func(t *testing.T, kind servers.Kind) {
		f := newZonedFixture(t, kind, "America/New_York", "create table t (ts timestamp null, hour int)",
			"create trigger timed before insert on t for each row set new.hour = hour(new.ts)")
		table := f.Use(0, "t")
		f.Begin("").Do(inserting(table, valuesOf(table, "ts", "2024-11-03 06:30:00")), harness.Commit)
		f.Expect(table.Selecting("ts", "hour"), "2024-11-03 06:30:00|1")
		_ = f.Begin("").Fails(sdk.ErrConstraint, inserting(table, valuesOf(table, "ts", "2024-11-03 05:30:00", "2024-11-03 06:30:00")))
	})
}

func TestViewsReadDatesAsForAClientOfTheServer(t *testing.T) {
	forKinds(t, serverKinds, func(t *testing.T, kind servers.Kind) {
		text, want := "2024-02-31", "NULL"
		f := newFixture(t, kind, "create table t (s varchar(10), d date)", "create view v as select cast(s as date) as d from t")
		if !speaksMySQL(kind) {
			text, want = "01/02/2024", "2024-02-01"
			f.Exec(t, "alter database "+f.Name+" set datestyle = 'SQL, DMY'")
		}
		f.Exec(t, "insert into t values ('"+text+"', null)")
		f.Expect(f.Use(0, "v").Selecting("d"), want)
		if speaksMySQL(kind) {
			f.Exec(t, "set sql_mode = 'ALLOW_INVALID_DATES'", "update t set d = s")
			table := f.Use(0, "t")
			f.Expect(&sdk.Fragment{From: table.TableRef, Select: []sdk.Expr{harness.Call(sdk.OpWiden, sdk.Type{Kind: sdk.Datetime}, table.Column("d"))}}, "2024-02-31 00:00:00")
		}
	})
}
