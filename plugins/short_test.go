package plugins_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/plugins/internal/harness"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/test/servers"
)

const (
	shortRows   = 2000
	shortChunks = 32
	bulkRows    = 500
)

// shortNode is laid out as a node of sysbench's table is, and makes the requests that its statements become.
type shortNode struct {
	*fixture
	slots, rows harness.Use
	ctx         context.Context
	// next is the id of the next new row.
	next int
}

func newShortNode(t testing.TB, db *servers.Database, url string) *shortNode {
	n := &shortNode{fixture: &fixture{Database: db, Fixture: harness.New(t, url)}, ctx: t.Context()}
	n.Check(n.Backend.CheckNode(n.ctx))
	n.slots = n.Define("slots", []sdk.Column{{Name: "seq", Type: harness.BigInt}, {Name: "epoch", Type: harness.BigInt}})
	n.rows = harness.Use{TableRef: &sdk.TableRef{Name: "items"}, Table: &sdk.Table{
		Name: "items",
		Columns: []sdk.Column{
			{Name: "chunk", Type: harness.BigInt}, {Name: "id", Type: harness.BigInt}, {Name: "k", Type: harness.BigInt}, {Name: "c", Type: harness.KeyBytes},
		},
		Indexes: []sdk.Index{{Name: "PRIMARY", Columns: []string{"chunk", "id"}, Primary: true, Unique: true}},
	}}
	n.Check(n.Backend.DefineTable(n.ctx, n.rows.Table))
	n.Begin("").Do(&sdk.Insert{Table: "slots", Rows: harness.RowsOf(harness.Ints("id", 0, 1), harness.Ints("seq", 0, 0), harness.Ints("epoch", 1, 1))},
		n.insert(shortRows), harness.Commit)
	return n
}

func equal(u harness.Use, column string, value int) sdk.Expr {
	return harness.Against(sdk.OpEq, u.Column(column), strconv.Itoa(value))
}

func (n *shortNode) key(i int) []sdk.Expr {
	return []sdk.Expr{equal(n.rows, "chunk", i%shortRows%shortChunks), equal(n.rows, "id", i%shortRows)}
}

func (n *shortNode) insert(count int) *sdk.Insert {
	chunks, ids, texts := harness.Ints("chunk"), harness.Ints("id"), sdk.Values{Name: "c", Type: harness.KeyBytes}
	text := []byte(strings.Repeat("0123456789-", 11))
	for range count {
		chunks.Ints, ids.Ints, texts.Text = append(chunks.Ints, int64(n.next%shortChunks)), append(ids.Ints, int64(n.next)), append(texts.Text, text)
		n.next++
	}
	return &sdk.Insert{Table: "items", Rows: harness.RowsOf(chunks, ids, harness.Ints("k", ids.Ints...), texts)}
}

func (n *shortNode) fencedRow(i int) *sdk.Fragment {
	slots := harness.Use{TableRef: &sdk.TableRef{ID: 1, Name: "slots"}, Table: n.slots.Table}
	return &sdk.Fragment{
		From:   &sdk.Join{Left: slots.TableRef, Right: n.rows.TableRef, On: n.key(i), Outer: true},
		Where:  []sdk.Expr{equal(slots, "id", 0)},
		Select: []sdk.Expr{slots.Column("epoch"), n.rows.Column("c")},
	}
}

func (n *shortNode) row(i int) *sdk.Read {
	f := n.rows.Selecting("c")
	f.Where = n.key(i)
	return &sdk.Read{Fragment: f}
}

func (n *shortNode) span(i int) *sdk.Read {
	chunks := make([]string, shortChunks)
	for chunk := range chunks {
		chunks[chunk] = strconv.Itoa(chunk)
	}
	f, id, from := n.rows.Selecting("c"), n.rows.Column("id"), i%(shortRows-100)
	f.Where = []sdk.Expr{
		harness.Against(sdk.OpIn, n.rows.Column("chunk"), chunks...),
		harness.Against(sdk.OpGe, id, strconv.Itoa(from)), harness.Against(sdk.OpLe, id, strconv.Itoa(from+49)),
	}
	return &sdk.Read{Fragment: f}
}

func (n *shortNode) increment(i int) *sdk.Modify {
	k := n.rows.Column("k")
	return &sdk.Modify{
		Table: "items", Where: append(n.key(i), harness.Against(sdk.OpLe, k, "2147483646")),
		Set: []sdk.Assignment{{Column: "k", Value: harness.Against(sdk.OpAdd, k, "1")}},
	}
}

func (n *shortNode) update(i int) *sdk.Update {
	key := harness.RowsOf(harness.Ints("chunk", int64(i%shortRows%shortChunks)), harness.Ints("id", int64(i%shortRows)))
	return &sdk.Update{Table: "items", Key: key, Set: harness.RowsOf(harness.Column("c", harness.KeyBytes, strconv.Itoa(i)))}
}

func (n *shortNode) takeSlot(noWait bool) *sdk.Modify {
	return &sdk.Modify{
		Table: "slots", Where: []sdk.Expr{equal(n.slots, "id", 1), equal(n.slots, "epoch", 1)}, NoWait: noWait, Required: true,
		Set: []sdk.Assignment{{Column: "seq", Value: harness.Against(sdk.OpAdd, n.slots.Column("seq"), "1")}},
	}
}

func (n *shortNode) query(f *sdk.Fragment) {
	n.Check(n.Backend.Query(n.ctx, f, func(arrow.Record) error { return nil }))
}

// transact sends each list of steps as a request.
func (n *shortNode) transact(opts sdk.TxOptions, requests ...[]sdk.Step) {
	tx, err := n.Backend.Begin(n.ctx, opts)
	n.Check(err)
	defer tx.Close()
	for _, steps := range requests {
		n.Check(tx.Perform(steps, &harness.Replies{}))
	}
}

func request(steps ...sdk.Step) []sdk.Step { return steps }

var (
	inSnapshot = sdk.TxOptions{Snapshot: true}
	preparable = sdk.TxOptions{ID: "short"}
)

// shortWork has the round trips that each piece of work takes on MySQL and MariaDB, and on PostgreSQL.
var shortWork = []struct {
	name            string
	mysql, postgres int
	guards          bool
	run             func(n *shortNode, i int)
}{
	{"PointSelect", 1, 1, false, func(n *shortNode, i int) { n.query(n.fencedRow(i)) }},
	{"Range", 1, 1, false, func(n *shortNode, i int) { n.query(n.span(i).Fragment) }},
	{"Snapshot", 2, 2, false, func(n *shortNode, i int) { n.transact(inSnapshot, request(n.row(i)), request(n.row(i+1))) }},
	{"Autocommit", 1, 1, true, func(n *shortNode, i int) {
		n.transact(sdk.TxOptions{}, request(n.increment(i), n.takeSlot(false), harness.Commit))
	}},
	{"OnePhase", 2, 2, true, func(n *shortNode, i int) {
		n.transact(preparable, request(&sdk.Savepoint{Level: 1}, n.increment(i)), request(n.update(i+1), n.takeSlot(true), harness.Commit))
	}},
	{"TwoPhases", 5, 6, true, func(n *shortNode, i int) {
		insert := n.insert(1)
		remove := &sdk.Modify{Table: "items", Where: []sdk.Expr{equal(n.rows, "chunk", (n.next-1)%shortChunks), equal(n.rows, "id", n.next-1)}}
		n.transact(preparable, request(n.increment(i)), request(insert), request(remove), request(n.takeSlot(true), harness.Prepare), request(harness.Commit))
	}},
	{"WriteAndLock", 2, 3, false, func(n *shortNode, i int) {
		read := n.row(i + 1)
		read.Lock = true
		n.transact(sdk.TxOptions{}, request(n.update(i), read), request(harness.Commit))
	}},
}

func BenchmarkShortWork(b *testing.B) {
	for _, kind := range allKinds {
		b.Run(string(kind), func(b *testing.B) {
			db := servers.NewDatabase(b, kind)
			n := newShortNode(b, db, db.URL)
			for _, work := range shortWork {
				if kind != servers.KindSQLite || !work.guards {
					b.Run(work.name, func(b *testing.B) { measure(b, db, func(i int) { work.run(n, i) }) })
				}
			}
			b.Run("BulkInsert", func(b *testing.B) {
				measure(b, db, func(int) { n.transact(sdk.TxOptions{}, request(n.insert(bulkRows), harness.Commit)) })
			})
			b.Run("BulkInsertByAClient", func(b *testing.B) {
				measure(b, db, func(int) {
					rows := make([]string, bulkRows)
					for i := range rows {
						rows[i] = fmt.Sprintf("(%d,%d,%[2]d,'%s')", n.next%shortChunks, n.next, strings.Repeat("0123456789-", 11))
						n.next++
					}
					db.Exec(b, "insert into items values "+strings.Join(rows, ","))
				})
			})
		})
	}
}

// measure reports the processor time of this process and of the server, which vary less than the time that passes.
func measure(b *testing.B, db *servers.Database, run func(i int)) {
	for i := range repeats {
		run(i)
	}
	server := serverProcesses(b, db)
	ours, theirs := processorTime("self"), processorTime(server...)
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		run(i * 7)
	}
	b.ReportMetric(float64((processorTime("self")-ours).Microseconds())/float64(b.N), "own-µs/op")
	b.ReportMetric(float64((processorTime(server...)-theirs).Microseconds())/float64(b.N), "server-µs/op")
}

func serverProcesses(b *testing.B, db *servers.Database) []string {
	if db.Kind == servers.KindSQLite {
		return nil
	}
	query := perKind[string]{
		servers.KindMySQL: "select @@pid_file", servers.KindPostgres: "select current_setting('data_directory') || '/postmaster.pid'",
	}.of(db.Kind)
	var pidFile string
	if err := db.DB.QueryRow(query).Scan(&pidFile); err != nil {
		b.Fatal(err)
	}
	text, err := os.ReadFile(pidFile)
	if err != nil {
		b.Fatal(err)
	}
	pid := strings.Fields(string(text))[0]
	children, _ := os.ReadFile("/proc/" + pid + "/task/" + pid + "/children")
	return append(strings.Fields(string(children)), pid)
}

// processorTime is zero where there is no /proc.
func processorTime(processes ...string) (total time.Duration) {
	for _, pid := range processes {
		threads, _ := filepath.Glob("/proc/" + pid + "/task/*/schedstat")
		for _, path := range threads {
			var running time.Duration
			if text, err := os.ReadFile(path); err == nil {
				_, _ = fmt.Sscan(string(text), &running)
			}
			total += running
		}
	}
	return total
}
