package gateway_test

import (
	"strings"
	"testing"

	"github.com/headgate-db/headgate/gateway"
	"github.com/headgate-db/headgate/test/servers"
)

// The answers are MySQL 8.4's, but for the attached table and the wording of the view's error.
func TestCheckTable(t *testing.T) {
	server := startShop(t)
	script(t, connect(t, server, ""), [][2]string{{"check table t", "error 1046"}})
	const ok = "d.t|check|status|OK"
	script(t, connectManaged(t, server, "d"), [][2]string{
		{"create table t (id int primary key, doc json)", ""},
		{"insert into t values (1, '[1]'), (2, '[2]'), (3, null)", ""},
		{"create table quick (a int)", ""},
		{"create view v as select * from quick", ""},
		{"check table t, d.quick, v", ok + "; d.quick|check|status|OK; d.v|check|status|OK"},
		{"check tables t quick fast medium extended changed for upgrade", ok},
		{"check table shop.item", "shop.item|check|note|The table is attached; check it in its own database"},

		{"drop table quick", ""},
		{"check table quick, t", "d.quick|check|Error|Table 'd.quick' doesn't exist; d.quick|check|status|Operation failed; " + ok},
		{"check table v", "d.v|check|Error|View 'd.v' references invalid table(s) or column(s): Table 'd.quick' doesn't exist; d.v|check|error|Corrupt"},
		{"check table nowhere.t", "nowhere.t|check|Error|Unknown database 'nowhere'; nowhere.t|check|error|Corrupt"},

		{"check table t, d.t", "error 1066"},
		{"check table", "error 1064"},
		{"check table t,", "error 1064"},
		{"check local table t", "error 1064"},
		{"check table t quick, v", "error 1064"},
		{"check table t for export", "error 1064"},
		{"analyze table t with read lock", "error 1064"},
		{"analyze table t quick", "error 1064"},

		{"begin", ""},
		{"delete from t where id = 3", ""},
		{"check table t", ok},
		{"rollback", ""},
		{"select count(*) from t", "2"},
		{"set transaction_read_only = on, sql_select_limit = 0", ""},
		{"check table t", ok},
	})
}

func TestCheckTableReadsTheNodes(t *testing.T) {
	node := servers.SQLite(t)
	conn := connectManaged(t, startOn(t, []gateway.Backend{{Name: "node", URL: node.URL}}), "d")
	succeed(t, conn, "set headgate_small_query_rows = 0", "create table t (id int primary key)", "insert into t values (1)", "select sum(id) from t")
	var physical string
	if err := node.DB.QueryRow("select name from sqlite_schema where type = 'table' and name like 'hg_t%'").Scan(&physical); err != nil {
		t.Fatal(err)
	}
	node.Exec(t, "drop table "+physical)
	if got := answer(t.Context(), conn, "check table t"); !strings.HasPrefix(got, "d.t|check|Error|") || !strings.HasSuffix(got, "; d.t|check|status|Operation failed") {
		t.Errorf("a table that its node has lost: got %s", got)
	}
}

func TestCheckTableNeedsSelect(t *testing.T) {
	server, root := startOffice(t)
	succeed(t, root, "grant select on app.open to ann", "grant insert, update, delete on app.secret to ann")
	script(t, connectAs(t, server, "ann"), [][2]string{
		{"check table app.open", "app.open|check|status|OK"},
		{"check table app.open, app.secret", "error 1142"},
	})
}
