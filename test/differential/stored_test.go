package differential

import (
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

var store = flag.String("store", "", "make the stored cluster in this `folder` of testdata/stored from its setup.sql")

const (
	storedNodes = 2
	// storedKeys has a line for each key of etcd: the key, a space and the value.
	storedKeys = "etcd.txt"
)

// TestStoredClusters opens what earlier versions wrote. MySQL runs the same
// setup, and both must then agree on every table, before and after more writes.
func TestStoredClusters(t *testing.T) {
	t.Parallel()
	if *store != "" {
		storeCluster(t, filepath.Join("testdata/stored", *store))
	}
	for _, dir := range glob(t, "testdata/stored/*") {
		t.Run(filepath.Base(dir), func(t *testing.T) {
			cluster := openStored(t, dir)
			if problems := cluster.CLI().Status(t).Problems; len(problems) > 0 {
				t.Errorf("keys are ignored: %q", problems)
			}
			twin := newTwin(t, defaultCollation)
			l := &lockstep{reference: pin(t, twin.DB, "use "+twin.Name), gateway: pin(t, cluster.Gateways[0].Connect(t, ""), "use kept")}
			for _, s := range readScript(t, filepath.Join(dir, "setup.sql")) {
				exec(t, l.reference, forMySQL(s.sql))
			}
			var tables []target
			for _, row := range fetch(t, l.reference, "show tables") {
				tables = append(tables, target{name: row.String()})
			}
			l.compare(t, tables...)
			for _, s := range readScript(t, filepath.Join(dir, "writes.sql")) {
				if e := l.apply(t, s.sql); e.errorNumber != s.errorNumber || e == (effect{}) {
					t.Fatalf("%s: both say %+v, want error %d or else changed rows", s.sql, e, s.errorNumber)
				}
			}
			l.compare(t, tables...)
		})
	}
}

func storedNode(dir string, i int) string { return filepath.Join(dir, gateways.NodeName(i)+".sqlite") }

func openStored(t *testing.T, dir string) *gateways.Cluster {
	t.Helper()
	copied := t.TempDir()
	must(t, os.CopyFS(copied, os.DirFS(dir)))
	keys, err := os.ReadFile(filepath.Join(copied, storedKeys))
	must(t, err)
	cluster := &gateways.Cluster{Etcd: gateways.StartEtcd(t)}
	for line := range strings.Lines(string(keys)) {
		key, value, _ := strings.Cut(strings.TrimSpace(line), " ")
		cluster.Etcd.Put(t, key, value)
	}
	cluster.Gateways = append(cluster.Gateways, gateways.Start(t, storedOptions(cluster.Etcd, copied)))
	return cluster
}

// storedOptions name the folder of the nodes by a variable, which keeps it out of etcd.
func storedOptions(etcd *gateways.Etcd, dir string) gateways.Options {
	opts := gateways.Options{Args: []string{"--etcd", etcd.Addr}, Env: []string{"STORED=" + dir}, Password: "stored"}
	for i := range storedNodes {
		opts.Nodes = append(opts.Nodes, &servers.Database{URL: "sqlite:" + storedNode("${STORED}", i)})
	}
	return opts
}

func storeCluster(t *testing.T, dir string) {
	t.Helper()
	if exists(filepath.Join(dir, storedKeys)) {
		t.Fatalf("%s is stored already, and stands for the clusters of its version; add a folder instead", dir)
	}
	etcd, work := gateways.StartEtcd(t), t.TempDir()
	nodes := make([]*servers.Database, storedNodes)
	for i := range nodes {
		nodes[i] = servers.SQLite(t)
		nodes[i].Exec(t, "pragma page_size = 1024", "vacuum") // keeps the files small
		must(t, os.Symlink(strings.TrimPrefix(nodes[i].URL, "sqlite:"), storedNode(work, i)))
	}
	gateway := gateways.Start(t, storedOptions(etcd, work))
	conn := newManaged(t, gateway, "kept", defaultCollation)
	for _, s := range readScript(t, filepath.Join(dir, "setup.sql")) {
		exec(t, conn, s.sql)
	}
	must(t, gateway.Stop())

	for i, node := range nodes {
		node.Exec(t, "vacuum", "pragma wal_checkpoint(truncate)")
		file, err := os.ReadFile(storedNode(work, i))
		must(t, err)
		must(t, os.WriteFile(storedNode(dir, i), file, 0o644))
	}
	// A SQLite node is tied to its host until a gateway is given its URL again.
	host := regexp.MustCompile(`,"host":"[^"]*"`)
	var text strings.Builder
	keys := etcd.Keys(t, "/")
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		fmt.Fprintln(&text, key, host.ReplaceAllString(keys[key], ""))
	}
	must(t, os.WriteFile(filepath.Join(dir, storedKeys), []byte(text.String()), 0o644))
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
