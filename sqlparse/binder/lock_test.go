package binder_test

import (
	"context"
	"fmt"
	"strings"
	"testing"
	"time"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/sqlparse"
	"github.com/headgate-db/headgate/sqlparse/binder"
)

// lockLog is a catalog in which every table has one column, and which notes the locks that are asked of it.
type lockLog struct{ locks []string }

var views = map[string]string{
	"plain": "select * from b", "counted": "select count(*) from b", "limited": "select * from b limit 5",
	"nested": "select * from plain", "filtered": "select * from a where id in (select id from b)",
	"derived": "select * from (select * from b) t", "united": "select * from a union select * from b",
	"unique": "select distinct id from b", "grouped": "select id from b group by id",
	"ranked": "select rank() over (order by id) from b", "locking": "select * from b for update",
}

func (l *lockLog) Table(_ context.Context, database, name string) (*schema.Table, error) {
	t := &schema.Table{Database: database, Name: name, Columns: []schema.Column{{Name: "id", Type: types.BigInt}}}
	if query, ok := views[name]; ok {
		t.View = &schema.View{
			Name: schema.Name{Database: database, Table: name}, Query: query, DefaultDatabase: database,
			Collation: types.DefaultCollation.Name(), Columns: []string{"id"},
		}
	}
	return t, nil
}

func (l *lockLog) Locking(t *schema.Table, lock schema.Lock) (*schema.Table, error) {
	mode := map[bool]string{false: "X", true: "S"}[lock.Shared]
	if lock.NoWait {
		mode += " nowait"
	}
	if lock.SkipLocked {
		mode += " skip"
	}
	l.locks = append(l.locks, strings.TrimPrefix(t.Database+"."+t.Name, "d.")+":"+mode)
	return t, nil
}

// The tables and modes are those that MySQL 8.4 shows in performance_schema.data_locks.
func TestLockingClauses(t *testing.T) {
	for _, c := range [][2]string{
		{"select * from a for update", "a:X"},
		{"select * from a x, b for update of x", "a:X"},
		{"select * from a x, b for update of a", "error 3568"},
		{"select * from a x, b for update of d.x", "a:X"},
		{"select * from a, b for update of d.a", "a:X"},
		{"select * from a, b for update of e.a", "error 3568"},
		{"select * from a, b for update of A", "error 3568"},
		{"select * from a, b for update of a.*", "a:X"},
		{"select * from a, b for update of a, a", "error 3569"},
		{"select * from a, b for update of a for share of b nowait", "a:X, b:S nowait"},
		{"select * from a, b for update of a for share", "error 3569"},
		{"select * from a, b for share for update of a", "error 3569"},
		{"select * from a, b for update for share", "error 3569"},
		{"select * from a, b for update lock in share mode", "error 3569"},
		{"select * from a, b for update of a lock in share mode", "error 3569"},
		{"select 1 for update for update", ""},
		{"select 1 for update of a", "error 3568"},
		{"select * from a lock in share mode nowait", "error 1064"},
		{"select * from a for update nowait skip locked", "error 1064"},
		{"select * from a where id in (select id from b) for update", "a:X"},
		{"select * from a where id in (select id from b for share)", "b:S"},
		{"select * from a where id in (select id from b for update of a)", "error 3568"},
		{"select * from a, (select * from b) t for update", "a:X"},
		{"select * from a, (select * from b limit 5) t for update", "a:X"},
		{"select * from a, (select * from b) t for update of t", "error 3569"},
		{"select * from a, (select * from b) t for update for share", "error 3569"},
		{"select * from (select * from b) t for update for share", ""},
		{"select * from a, (select * from b for share) t for update", "a:X, b:S"},
		{"with c as (select * from b) select * from a, c for update", "a:X"},
		{"with c as (select * from b) select * from a, c for update of c", ""},
		{"with c as (select * from b for update) select * from a, c", "b:X"},
		{"select * from plain for update", "b:X"},
		{"select * from plain for share of plain", "b:S"},
		{"select * from counted for update", "b:X"},
		{"select * from limited for update", ""},
		{"select * from nested for update", "b:X"},
		{"select * from filtered for update", "a:X"},
		{"select * from derived for update", ""},
		{"select * from united for update", ""},
		{"select * from `unique` for update", ""},
		{"select * from locking", ""},
		{"select * from locking for share", "b:S"},
		{"(select * from a) for update", "a:X"},
		{"((select * from a limit 1)) for update", "a:X"},
		{"(select * from a limit 1) limit 1 for update", "a:X"},
		{"(select * from a limit 2) order by id desc for update", "a:X"},
		{"(select * from a) order by id desc for update", "a:X"},
		{"(select * from a for share) for update", "error 3569"},
		{"(select * from a, b for share of a) for update of b", "a:S, b:X"},
		{"(select * from a for share) limit 1", "a:S"},
		{"select * from a union select * from b for update", "b:X"},
		{"select * from a union (select * from b) for update", "b:X"},
		{"(select * from a) union (select * from b) order by 1 limit 1 for update", "b:X"},
		{"select * from a union select * from b order by 1 for update of a", "error 3568"},
		{"select * from a union select * from b order by 1 for update of b", "b:X"},
		{"(select * from a union select * from b) for update", "b:X"},
		{"select * from a union (select * from a union select * from b) for update", "b:X"},
		{"(select * from a for share) union select * from b", "a:S"},
		{"select * from a for share union select * from b", "error 1064"},
		{"select * from a except select * from b for update", "b:X"},
		{"table a for update", "a:X"},
		{"values row(1) for update", ""},
		{"select * from a for update limit 1", "error 1064"},
		{"select * from a, d2.a for update of a", "a:X"},
		{"select * from a, d2.a for update of d2.a", "d2.a:X"},
		{"select * from a left join b using (id) for share skip locked", "a:S skip, b:S skip"},
		{"select * from grouped for update", ""},
		{"select * from ranked for update", ""},
		{"select * from a for update nowait", "a:X nowait"},
		{"select * from a `x y` for share of `x y` skip locked", "a:S skip"},
		{"select * from a lock in share mode", "a:S"},
		{"select * from a for update of", "error 1064"},
		{"select * from a for update of a,", "error 1064"},
		{"select * from (a for update)", "error 1064"},
		{"select * from a where id = (1 + (select id from b) for update)", "error 1064"},
		{"select * from a where id in ((select id from b) for update)", "b:X"},
		{"(select * from a) order by (select id from b) for update", "a:X"},
		{"with c as (select * from b) (select * from a) for share", "a:S"},
		{"update a set id = (select id from b) for update", "error 1064"},
		{"select (select id from b) from a for update", "a:X"},
		{"select substring(id from 1 for share) from (select id, 1 share from a) t", ""},
	} {
		var log lockLog
		tree, err := sqlparse.Parse(c[0])
		if err == nil {
			session := binder.Session{Database: "d", Zone: time.UTC, Collation: types.DefaultCollation}
			_, err = binder.Bind(t.Context(), tree.(sqlparser.TableStatement), &log, session)
		}
		got := strings.Join(log.locks, ", ")
		if err != nil {
			got = fmt.Sprint("error ", sqlerr.CodeOf(err).Number)
		}
		if got != c[1] {
			t.Errorf("%s: got %q (%v), want %q", c[0], got, err, c[1])
		}
	}
}
