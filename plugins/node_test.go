package plugins_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/apache/arrow/go/v15/arrow/array"

	"github.com/headgate-db/headgate/plugins/internal/harness"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/test/servers"
)

func TestZeroKeepsItsSignWhereTheDatabaseHasOne(t *testing.T) {
	onNodes(t, func(t *testing.T, f *fixture) {
		table := f.Define("zeros", []sdk.Column{{Name: "f", Type: harness.Double}})
		tx := f.Begin("")
		tx.Do(&sdk.Insert{Table: "zeros", Rows: harness.RowsOf(harness.Ints("id", 1), harness.Column("f", harness.Double, "-0"))})
		var replies harness.Replies
		f.Check(tx.Perform([]sdk.Step{table.Ordered("f")}, &replies))
		if got := replies.Records[0].Column(0).(*array.Float64).Value(0); got != 0 || math.Signbit(got) != (f.Kind != servers.KindMariaDB) {
			t.Errorf("got %v for -0", got)
		}
	})
}

func TestCheckNodeSaysWhatToChange(t *testing.T) {
	weakUser := []string{"create user weak@'127.0.0.1' identified by 'secret'", "grant select, insert on *.* to weak@'127.0.0.1'"}
	for _, c := range []struct {
		kind               servers.Kind
		flags, setup, want []string
	}{
		{
			kind:  servers.KindMariaDB,
			flags: []string{"--innodb-rollback-on-timeout"},
			setup: weakUser,
			want:  []string{"innodb_rollback_on_timeout", "UPDATE", "DELETE", "CREATE", "INDEX", "DROP"},
		},
		{
			kind:  servers.KindMySQL,
			flags: []string{"--innodb-rollback-on-timeout"},
			setup: weakUser,
			want:  []string{"innodb_rollback_on_timeout", "UPDATE", "DELETE", "CREATE", "INDEX", "DROP", "XA_RECOVER_ADMIN"},
		},
		{kind: servers.KindMariaDB, flags: []string{"--read-only"}, setup: weakUser, want: []string{"read-only"}},
		{
			kind:  servers.KindPostgres,
			flags: []string{"--max_prepared_transactions=0"},
			setup: []string{"create role weak login password 'secret'", "alter role weak set default_transaction_read_only = on"},
			want:  []string{"raise it", "read-only", "CREATE"},
		},
	} {
		t.Run(string(c.kind), func(t *testing.T) {
			db := servers.Dedicated(t, c.kind, c.flags...).NewDatabase(t)
			db.Exec(t, c.setup...)
			u, _ := url.Parse(db.URL)
			u.User = url.UserPassword("weak", "secret")
			err := attach(t, db, u.String()).Backend.CheckNode(t.Context())
			for _, word := range c.want {
				if err == nil || !strings.Contains(err.Error(), word) {
					t.Errorf("got error %v, want one with %q", err, word)
				}
			}
			if err != nil && strings.Count(err.Error(), "\n") != len(c.want)-1 {
				t.Errorf("got other problems than %q: %v", c.want, err)
			}
		})
	}
}

func TestMySQLCutsStatementsToItsPacket(t *testing.T) {
	forSampledKinds(t, mysqlKinds, func(t *testing.T, kind servers.Kind) {
		db := servers.Dedicated(t, kind, "--max-allowed-packet=64K").NewDatabase(t)
		f := attach(t, db, db.URL)
		table := f.Define("t", []sdk.Column{{Name: "b", Type: harness.AnyBytes}})
		ids, blobs := harness.Ints("id", harness.Span(1, 40)...), harness.Column("b", harness.AnyBytes, slices.Repeat([]string{strings.Repeat("'", 20_000), "x"}, 20)...)
		tx := f.Begin("")
		tx.Matches(&sdk.Insert{Table: "t", Rows: harness.RowsOf(ids, blobs)}, 40)
		tx.Matches(&sdk.Update{Table: "t", Key: harness.RowsOf(ids), Set: harness.RowsOf(blobs)}, 40)
		tx.Do(&sdk.Savepoint{Level: 1})
		err := tx.Fails(nil, &sdk.Insert{Table: "t", Rows: harness.RowsOf(harness.Ints("id", 41, 42), harness.Column("b", harness.AnyBytes, "x", strings.Repeat("x", 70_000)))})
		if !strings.Contains(err.Error(), "max_allowed_packet") {
			t.Errorf("got error %v, want one that names the setting", err)
		}
		tx.Do(&sdk.RollbackTo{Level: 1}, harness.Commit)
		f.Expect(table.Counting(), "40")
	})
}

// BenchmarkBulkInsert writes rows of 25 columns, spread over 64 chunks, in one two-phase transaction.
func BenchmarkBulkInsert(b *testing.B) {
	const batch = 4096
	table := &sdk.Table{Name: "bulk", Indexes: []sdk.Index{{Name: "PRIMARY", Columns: []string{"c0", "c1"}, Primary: true, Unique: true}}}
	rows := sdk.Rows{Count: batch}
	for i := range 25 {
		v := harness.Ints(fmt.Sprint("c", i), harness.Span(1e6, 1e6+batch-1)...)
		if i >= 18 {
			v = harness.Column(v.Name, harness.KeyBytes, slices.Repeat([]string{"sixteen  letters"}, batch)...)
		}
		table.Columns, rows.Columns = append(table.Columns, sdk.Column{Name: v.Name, Type: v.Type}), append(rows.Columns, v)
	}
	for _, kind := range allKinds {
		b.Run(string(kind), func(b *testing.B) {
			f := harness.New(b, servers.NewDatabase(b, kind).URL)
			f.Check(f.Backend.CheckNode(b.Context()))
			f.Check(f.Backend.DefineTable(b.Context(), table))
			tx, start, written := f.Begin("bulk"), time.Now(), int64(0)
			for b.Loop() {
				for row := range batch {
					rows.Columns[0].Ints[row], rows.Columns[1].Ints[row] = written%64, written
					written++
				}
				tx.Do(&sdk.Insert{Table: "bulk", Rows: rows})
			}
			tx.Do(harness.Prepare, harness.Commit)
			b.ReportMetric(float64(written)/time.Since(start).Seconds(), "rows/s")
		})
	}
}

func TestNodesRefuseWhatNoGatewaySends(t *testing.T) {
	onNodes(t, func(t *testing.T, f *fixture) {
		for _, bad := range []*sdk.Table{
			{Name: "a b", Columns: harness.Accounts.Columns},
			{Name: "t", Columns: []sdk.Column{{Name: "d", Type: sdk.Type{Kind: sdk.Date}}}},
			{Name: "t", Columns: harness.Accounts.Columns, Indexes: []sdk.Index{{Name: "x", Columns: []string{"absent"}}}},
		} {
			if err := f.Backend.DefineTable(t.Context(), bad); err == nil {
				t.Errorf("%+v was accepted", bad)
			}
		}
		_ = f.Begin("").Fails(nil, harness.Prepare)
		_ = f.Begin("it's").Fails(nil, harness.Open(3))
	})
}

// BenchmarkShortTransactions has clients work on a table of 32 rows, each on a row of its own.
func BenchmarkShortTransactions(b *testing.B) {
	type script func(id int64) [][]sdk.Step
	slot := func(end ...sdk.Step) script {
		return func(id int64) [][]sdk.Step {
			return [][]sdk.Step{{harness.Locking(fmt.Sprint(id))}, append([]sdk.Step{harness.Deposit("1", fmt.Sprint(id))}, end...)}
		}
	}
	all := harness.Balances()
	all.Lock = true
	for _, c := range []struct {
		name    string
		clients int
		script  script
	}{
		{"update", 1, func(id int64) [][]sdk.Step {
			return [][]sdk.Step{{harness.SetBalance(id, rand.Int64N(1e9)), harness.Commit}}
		}},
		{"commit", 1, slot(harness.Commit)}, {"commit", 16, slot(harness.Commit)},
		{"prepare", 1, slot(harness.Prepare, harness.Commit)}, {"prepare", 16, slot(harness.Prepare, harness.Commit)},
		{"lock-all", 1, func(int64) [][]sdk.Step { return [][]sdk.Step{{all, harness.Commit}} }},
	} {
		for _, kind := range allKinds {
			b.Run(fmt.Sprint(kind, "/", c.name, "/", c.clients), func(b *testing.B) {
				f := harness.New(b, servers.NewDatabase(b, kind).URL)
				f.Furnish()
				f.Begin("").Do(harness.Open(harness.Span(3, 32)...), harness.Commit)
				b.ResetTimer()
				var group errgroup.Group
				for client := range c.clients {
					group.Go(func() error {
						for i := client; i < b.N; i += c.clients {
							tx, err := f.Backend.Begin(b.Context(), sdk.TxOptions{ID: fmt.Sprint(i)})
							if err != nil {
								return err
							}
							for _, steps := range c.script(int64(client + 1)) {
								if _, err := (harness.Transaction{Tx: tx}).Try(steps...); err != nil {
									return err
								}
							}
							tx.Close()
						}
						return nil
					})
				}
				f.Check(group.Wait())
			})
		}
	}
}
