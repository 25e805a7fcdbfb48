package e2e

import (
	"database/sql"
	"testing"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

const createStock = "create table stock (id integer primary key, name varchar(10) not null, price decimal(6,2) default 1.5)"

func TestWritableAttachment(t *testing.T) {
	forEach(t, allKinds, func(t *testing.T, kind servers.Kind) {
		db := servers.NewDatabase(t, kind)
		db.Exec(t, createStock)
		gateway := gateways.Start(t, gateways.Options{Attach: map[string]string{"readonly": db.URL}, Args: []string{"--local-nodes=0"}})
		gateway.CLI().Run(t, "attach", "shop", db.URL, "--writable")
		conn := session(t, gateway, "shop")

		for _, write := range []struct {
			statement string
			affected  int64
		}{
			{"insert into stock values (1, 'it''s', 0.25), (2, 'é', null)", 2},
			{"insert into stock (id, name) values (3, 'c'), (4, 'd')", 2},
			{"update stock set price = price * 2, id = id + 10 where id in (1, 3)", 2},
			{"delete from stock where name = 'd'", 1},
		} {
			result, err := conn.ExecContext(bounded(t), write.statement)
			if err != nil {
				t.Fatalf("%s: %v", write.statement, err)
			}
			if n, _ := result.RowsAffected(); n != write.affected {
				t.Errorf("%s: %d rows affected, want %d", write.statement, n, write.affected)
			}
		}
		execAll(t, conn, "begin", "delete from stock where id = 2")
		wantRows(t, conn, "select count(*) from stock", "2")
		execAll(t, conn, "rollback")
		wantErrorNumber(t, conn, "insert into stock (id, name) values (5, 'e'), (2, 'again')", 1062)
		wantErrorNumber(t, conn, "delete from readonly.stock", 1290)
		wantErrorNumber(t, conn, "drop table stock", 1290)
		wantRows(t, db.DB, "select id, name, cast(price * 100 as integer) from stock order by id", "2|é|NULL; 11|it's|50; 13|c|300")
	})
}

func TestTransactionWritesAnAttachmentOrAnythingElse(t *testing.T) {
	t.Parallel()
	gateway := gateways.Start(t, gateways.Options{})
	for _, kind := range serverKinds {
		db := servers.NewDatabase(t, kind)
		db.Exec(t, createStock)
		gateway.CLI().Run(t, "attach", "at_"+kind.Scheme(), db.URL, "--writable")
	}
	conn := session(t, gateway, "")
	execAll(t, conn, "create database app", "use app", createStock)

	for _, pair := range [][2]string{{"at_mysql", "app"}, {"app", "at_postgres"}, {"at_postgres", "at_mysql"}} {
		first, second := pair[0]+".stock", pair[1]+".stock"
		execAll(t, conn, "begin", "insert into "+first+" (id, name) values (1, 'a')")
		wantMention(t, wantErrorNumber(t, conn, "insert into "+second+" (id, name) values (1, 'a')", 1235), "cannot write both")
		// Only the statement is refused, and reading the other is no write.
		wantRows(t, conn, "select count(*) from "+second, "0")
		execAll(t, conn, "commit")
		wantRows(t, conn, "select count(*) from "+second, "0")

		execAll(t, conn, "insert into "+second+" select * from "+first)
		wantRows(t, conn, "select name from "+second, "a")
		execAll(t, conn, "delete from "+first, "delete from "+second)
	}
}

// The server's own client is held to the same answers.
func TestATableNewerThanATransactionFailsOnlyItsStatement(t *testing.T) {
	t.Parallel()
	db := servers.NewDatabase(t, servers.KindMySQL)
	db.Exec(t, createStock)
	gateway := gateways.Start(t, gateways.Options{Attach: map[string]string{"readonly": db.URL}, Args: []string{"--local-nodes=0"}})
	gateway.CLI().Run(t, "attach", "shop", db.URL, "--writable")
	direct, err := db.DB.Conn(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer direct.Close()
	readOnly := session(t, gateway, "readonly")
	for _, conn := range []*sql.Conn{direct, session(t, gateway, "shop"), readOnly} {
		db.Exec(t, "replace into stock values (1, 'a', 1)")
		execAll(t, conn, "begin")
		wantRows(t, conn, "select price from stock", "1.00")
		want := "1.00"
		if conn != readOnly {
			execAll(t, conn, "update stock set price = 2")
			want = "2.00"
		}
		db.Exec(t, "create table later (id integer primary key)")
		db.Exec(t, "insert into later values (1)")
		wantErrorNumber(t, conn, "select * from later", 1412)
		wantRows(t, conn, "select price from stock", want)
		execAll(t, conn, "commit")
		wantRows(t, db.DB, "select price from stock", want)
		db.Exec(t, "drop table later")
	}
}

// session returns one connection, so that statements share a transaction.
func session(t *testing.T, gateway *gateways.Gateway, database string) *sql.Conn {
	t.Helper()
	conn, err := gateway.Connect(t, database).Conn(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	return conn
}

func wantErrorNumber(t *testing.T, conn *sql.Conn, statement string, number uint16) (message string) {
	t.Helper()
	err := wantError(t, conn, statement)
	if err.Number != number {
		t.Errorf("%s: got %v, want error %d", statement, err, number)
	}
	return err.Message
}
