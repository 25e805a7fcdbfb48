package faults

import (
	"fmt"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

// wantInNewSession asks on a connection of its own.
func wantInNewSession(t *testing.T, g *gateways.Gateway, expression, want string) {
	t.Helper()
	db := g.Connect(t, "")
	defer db.Close()
	var got string
	if err := db.QueryRowContext(t.Context(), "select "+expression).Scan(&got); err != nil || got != want {
		t.Errorf("%s is %q, %v; want %q", expression, got, err, want)
	}
}

func TestGlobalVariablesReachEveryGatewayAndLast(t *testing.T) {
	t.Parallel()
	c := gateways.StartCluster(t, 2, servers.SQLite(t))
	root := c.Gateways[0].Connect(t, "")
	exec(t, root, "create database test")
	for seconds := 1; seconds <= 10; seconds++ {
		exec(t, root, fmt.Sprint("set global innodb_lock_wait_timeout = ", seconds))
		wantInNewSession(t, c.Gateways[1], "@@innodb_lock_wait_timeout", fmt.Sprint(seconds))
	}
	exec(t, root, "set global transaction isolation level serializable")
	loseEtcd(t, c, backUp(t, c))
	replaceGateway(t, c)
	wantInNewSession(t, c.Gateways[0], "concat(@@innodb_lock_wait_timeout, ' ', @@transaction_isolation)", "10 SERIALIZABLE")
}

func TestBadGlobalVariablesKeepTheirDefaults(t *testing.T) {
	t.Parallel()
	const folder = "/headgate/v1/catalog/variables/"
	c := gateways.StartCluster(t, 1, servers.SQLite(t))
	g := c.Gateways[0]
	for name, value := range map[string]string{
		"time_zone": `"nowhere"`, "wait_timeout": `"-1"`, "autocommit": `"2"`, "sql_mode": `null`, "sql_select_limit": `0`,
		"version": `"9"`, "warning_count": `"1"`, "character_set_client": `"utf16"`, "nothing": `"1"`,
		"sql_notes": `"off"`, "group_concat_max_len": `"99"`,
	} {
		c.Etcd.Put(t, folder+name, fmt.Sprintf(`{"version":1,"name":%q,"value":%s}`, name, value))
	}
	root := g.Connect(t, "")
	exec(t, root, "set global net_write_timeout = 61") // after which the gateway has all that came before
	wantInNewSession(t, g, "concat_ws(' ', @@time_zone, @@wait_timeout, @@autocommit, @@sql_mode <> '', @@sql_notes, @@group_concat_max_len)", "SYSTEM 28800 1 1 0 99")
	eventually(bounded(t), t, "the warning", func() error {
		if log := g.Log(); !strings.Contains(log, "nowhere") || !strings.Contains(log, folder+"sql_mode") {
			return fmt.Errorf("the log has only: %s", log)
		}
		return nil
	})

	exec(t, root, "set global time_zone = '+01:00', sql_select_limit = default")
	keys := c.Etcd.Keys(t, folder)
	if got, want := keys[folder+"time_zone"], `{"version":1,"name":"time_zone","value":"+01:00"}`; got != want || keys[folder+"sql_select_limit"] != "" {
		t.Errorf("the keys are %v, want %s and no limit", keys, want)
	}
}
