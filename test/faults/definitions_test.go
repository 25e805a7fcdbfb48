package faults

import (
	"fmt"
	"testing"
	"time"

	"github.com/headgate-db/headgate/test/answers"
	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

// TestNoGatewayAnswersFromAnOldDefinition asks a gateway that hears from etcd late, as soon as DDL has returned on another.
func TestNoGatewayAnswersFromAnOldDefinition(t *testing.T) {
	t.Parallel()
	c := gateways.StartCluster(t, 1, servers.SQLite(t))
	definer := connect(t, c)[0]
	exec(t, definer, "create table t (id int primary key, s varchar(1))", "create view v as select 1", "create database other")
	line := startRelay(t, c.Etcd.Addr)
	late, err := gateways.Start(t, gateways.Options{Args: []string{"--etcd", line.addr}, Password: c.Gateways[0].Password}).Connect(t, "test").Conn(t.Context())
	must(t, err)
	defer late.Close()
	wantRows(t, late, "select * from v", "1")
	line.delay.Store(int64(250 * time.Millisecond))

	for _, step := range []struct{ ddl, statement, want string }{
		{"create or replace view v as select 2", "select * from v", "1 columns: 2"},
		{"alter view v as select 3", "select * from v", "1 columns: 3"},
		{"rename table v to w", "select * from v", "error 1146"},
		{"drop view w", "select * from w", "error 1146"},
		{"alter table t add n int", "select n from t", "1 columns: "},
		{"alter table t modify s varchar(2)", "insert into t (id, s) values (1, 'ab')", "0 columns: "},
		{"alter table t drop n", "select * from t where false", "2 columns: "},
		{"alter table t rename column s to u", "select s from t limit 0", "error 1054"},
		{"drop table t", "explain select * from t where false", "error 1146"},
		{"drop database other", "use other", "error 1049"},
	} {
		exec(t, definer, step.ddl)
		a, err := answers.Ask(t.Context(), late, step.statement)
		must(t, err)
		got := fmt.Sprintf("%d columns: %s", len(a.Columns), a.Text())
		if a.Err != nil {
			got = fmt.Sprint("error ", a.Err.Number)
		}
		if got != step.want {
			t.Errorf("after %s, %s gives %q, want %q", step.ddl, step.statement, got, step.want)
		}
	}
}
