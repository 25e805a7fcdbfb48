package catalog

import (
	"log/slog"
	"net"
	"strings"
	"testing"
	"time"

	clientv3 "go.etcd.io/etcd/client/v3"

	"github.com/headgate-db/headgate/internal/etcd"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

const testCollation = "utf8mb4_0900_ai_ci"

// testEtcd is an embedded etcd that a test can stop and start under its catalogs.
type testEtcd struct {
	t           *testing.T
	dir, listen string
	server      *etcd.Connection
}

func newTestEtcd(t *testing.T) *testEtcd {
	t.Helper()
	free, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	must(t, free.Close())
	e := &testEtcd{t: t, dir: t.TempDir(), listen: free.Addr().String()}
	e.start()
	t.Cleanup(e.stop)
	return e
}

func (e *testEtcd) start() { e.startOn(e.listen) }

// startOn with no address runs an etcd that the test can reach and its catalogs cannot.
func (e *testEtcd) startOn(listen string) {
	e.t.Helper()
	var err error
	e.server, err = etcd.Embed(e.dir, listen)
	must(e.t, err)
}

func (e *testEtcd) stop() {
	if e.server != nil {
		e.server.Close()
		e.server = nil
	}
}

// open returns a catalog as the CLI has it.
func (e *testEtcd) open(passphrases ...string) *Catalog {
	e.t.Helper()
	connection, err := etcd.Dial([]string{e.listen}, etcd.Credentials{})
	must(e.t, err)
	e.t.Cleanup(connection.Close)
	c, err := Open(e.t.Context(), Config{Etcd: connection.Client, Passphrases: passphrases, Logger: slog.New(slog.DiscardHandler)})
	must(e.t, err)
	e.t.Cleanup(c.Close)
	return c
}

// join returns a catalog as a gateway has it.
func (e *testEtcd) join(passphrases ...string) *Catalog {
	e.t.Helper()
	c := e.open(passphrases...)
	must(e.t, c.Join(e.t.Context(), "127.0.0.1:3307", Peer{}))
	return c
}

// put and remove change a key of the catalog as etcdctl does.
func (e *testEtcd) put(path, value string) {
	e.t.Helper()
	_, err := e.server.Put(e.t.Context(), catalogPrefix+path, value)
	must(e.t, err)
}

func (e *testEtcd) remove(path string) int64 {
	e.t.Helper()
	reply, err := e.server.Delete(e.t.Context(), catalogPrefix+path)
	must(e.t, err)
	return reply.Header.Revision
}

// dump returns every key and value, now or as an option says.
func (e *testEtcd) dump(options ...clientv3.OpOption) string {
	e.t.Helper()
	reply, err := e.server.Get(e.t.Context(), "", append(options, clientv3.WithPrefix())...)
	must(e.t, err)
	var text strings.Builder
	for _, kv := range reply.Kvs {
		text.WriteString(string(kv.Key) + " " + string(kv.Value) + "\n")
	}
	return text.String()
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func wantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	for _, part := range parts {
		if err == nil || !strings.Contains(err.Error(), part) {
			t.Errorf("got %v, want an error with %q", err, part)
		}
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(20 * time.Second); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("timed out waiting until %s", what)
		}
	}
}

func current(t *testing.T, c *Catalog) *Snapshot {
	t.Helper()
	s, err := c.Sync(t.Context())
	must(t, err)
	return s
}

func putRecords(t *testing.T, c *Catalog, records ...Record) (*Snapshot, error) {
	return c.Update(t.Context(), func(_ *Snapshot, change *Change) error {
		for _, r := range records {
			change.Put(r)
		}
		return nil
	})
}

func mustPut(t *testing.T, c *Catalog, records ...Record) *Snapshot {
	t.Helper()
	s, err := putRecords(t, c, records...)
	must(t, err)
	return s
}

func testDatabase(name string) *schema.Database {
	return &schema.Database{Name: name, Collation: testCollation}
}

// testGroup is the group of every testTable.
func testGroup() *schema.Group {
	return &schema.Group{ID: 1, Chunking: schema.Whole, Epoch: 1, Owners: []string{"n"}}
}

func testTable(database, name string, storage int64) *schema.TableDef {
	return &schema.TableDef{
		Name: schema.Name{Database: database, Table: name}, Storage: storage, Generation: 1, Group: 1, Collation: testCollation,
		Columns: []schema.ColumnDef{{ID: 1, Name: "id", Type: types.Type{Kind: sdk.BigInt}}},
		Indexes: []schema.IndexDef{{Name: "PRIMARY", Columns: []int{1}, Unique: true}},
	}
}
