package e2e

import (
	"errors"
	"syscall"
	"testing"

	"github.com/go-sql-driver/mysql"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

func TestKilledPluginFailsItsQueryAndIsRestarted(t *testing.T) {
	forEach(t, allKinds, func(t *testing.T, kind servers.Kind) {
		db := withNumbers(t, servers.NewDatabase(t, kind))
		db.Exec(t, createEndless)
		gateway := serve(t, db.Isolated())
		client := gateway.Connect(t, "shop")

		rows, err := client.QueryContext(bounded(t), "select id from endless")
		if err != nil {
			t.Fatal(err)
		}
		defer rows.Close()
		if !rows.Next() {
			t.Fatalf("no first row: %v", rows.Err())
		}
		killPlugins(t, gateway)
		count := 1
		for rows.Next() {
			count++
		}
		if _, ok := errors.AsType[*mysql.MySQLError](rows.Err()); !ok {
			t.Errorf("the result ended after %d rows with %v, want a MySQL error", count, rows.Err())
		}
		wantRows(t, client, "select count(*) from numbers", "1000")
	})
}

func TestPluginKilledWhileIdleIsRestarted(t *testing.T) {
	t.Parallel()
	gateway := serve(t, withNumbers(t, servers.SQLite(t)).Isolated())
	client := gateway.Connect(t, "shop")
	for range 3 {
		wantRows(t, client, "select count(*) from numbers", "1000")
		for _, pid := range killPlugins(t, gateway) {
			await(t, "the gateway to reap its plugin", func() bool { return syscall.Kill(pid, 0) != nil })
		}
	}
	wantRows(t, client, "select count(*) from numbers", "1000")
}

func killPlugins(t *testing.T, gateway *gateways.Gateway) []int {
	t.Helper()
	pids, err := gateway.PluginPIDs()
	if err != nil || len(pids) == 0 {
		t.Fatalf("found no plugin process: %v", err)
	}
	for _, pid := range pids {
		if err := syscall.Kill(pid, syscall.SIGKILL); err != nil {
			t.Fatal(err)
		}
	}
	return pids
}
