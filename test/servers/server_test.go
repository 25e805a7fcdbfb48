package servers_test

import (
	"testing"

	"github.com/headgate-db/headgate/test/servers"
)

func TestCommittedRowsSurviveStopAndKill(t *testing.T) {
	for _, kind := range []servers.Kind{servers.KindMySQL, servers.KindMariaDB, servers.KindPostgres, servers.KindNewPostgres} {
		t.Run(string(kind), func(t *testing.T) {
			t.Parallel()
			server := servers.Dedicated(t, kind)
			server.Admin.SetMaxIdleConns(0)
			db := server.NewDatabase(t)
			db.DB.SetMaxIdleConns(0)
			db.Exec(t, "create table t (id int)", "insert into t values (1)")
			if err := server.Stop(); err != nil {
				t.Fatal(err)
			}
			if db.DB.Ping() == nil {
				t.Fatal("a stopped server answers")
			}
			if err := server.Start(); err != nil {
				t.Fatal(err)
			}
			db.Exec(t, "insert into t values (2)")
			server.Kill()
			if err := server.Start(); err != nil {
				t.Fatal(err)
			}
			var sum int
			if err := db.DB.QueryRow("select sum(id) from t").Scan(&sum); err != nil || sum != 3 {
				t.Errorf("sum = %d, %v; want 3", sum, err)
			}
		})
	}
}
