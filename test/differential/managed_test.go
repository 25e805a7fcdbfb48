package differential

import (
	"path/filepath"
	"testing"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

// forEachCluster copies a folder's portable tables to three nodes of three
// kinds in every chunking, and to one node of the kind alone. Their collation
// is binary, as the rows stated in the data files assume.
func forEachCluster(t *testing.T, dir string, alone servers.Kind, test func(*testing.T, *harness)) {
	t.Helper()
	tables := portableTables(t, dir)
	t.Run("three", func(t *testing.T) {
		t.Parallel()
		test(t, manageCopies(t, startWithWorkers(t, 3, gateways.MixedNodes(t)...), tables, binaryCollation, hashed, ranged, mixed))
	})
	t.Run("one", func(t *testing.T) {
		t.Parallel()
		test(t, manageCopies(t, startWithWorkers(t, 1, servers.NewDatabase(t, alone)), tables, binaryCollation, hashed))
	})
}

func portableTables(t *testing.T, dir string) []table {
	t.Helper()
	source := servers.MySQL(t).NewDatabase(t)
	runSetup(t, source, filepath.Join(dir, "portable.sql"))
	return readTables(t, source)
}

func TestManagedFiles(t *testing.T) {
	t.Parallel()
	for i, setup := range glob(t, "testdata/files/*/portable.sql") {
		dir := filepath.Dir(setup)
		t.Run(filepath.Base(dir), func(t *testing.T) {
			forEachCluster(t, dir, kinds[i%len(kinds)], func(t *testing.T, h *harness) { h.runFiles(t, dir) })
		})
	}
	t.Run("mysql", func(t *testing.T) {
		const dir = "testdata/files/mysql"
		manageScript(t, startWithWorkers(t, 3, gateways.MixedNodes(t)...), filepath.Join(dir, "mysql.sql")).runFiles(t, dir)
	})
}

func TestManagedRandom(t *testing.T) {
	t.Parallel()
	const dir = "testdata/random"
	forEachCluster(t, dir, servers.KindMariaDB, func(t *testing.T, h *harness) { h.run(t, randomScript(t)) })
	t.Run("caseless", func(t *testing.T) {
		t.Parallel()
		manageCopies(t, startWithWorkers(t, 3, gateways.MixedNodes(t)...), portableTables(t, dir), defaultCollation, hashed, gridded).run(t, randomScript(t))
	})
}

// TestSharding has the queries that sharded systems are known to get wrong.
func TestSharding(t *testing.T) {
	t.Parallel()
	const dir = "testdata/sharding"
	manageScript(t, startWithWorkers(t, 3, gateways.MixedNodes(t)...), filepath.Join(dir, "setup.sql")).runFiles(t, dir)
}
