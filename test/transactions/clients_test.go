package transactions

import (
	"context"
	"database/sql"
	"fmt"
	"sync"
	"testing"

	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/test/answers"
	"github.com/headgate-db/headgate/test/sample"
	"github.com/headgate-db/headgate/test/servers"
)

// onEachKind runs a test on two nodes of one kind, whose server takes a connection to each for 500 clients.
func onEachKind(t *testing.T, test func(*testing.T, *sql.DB)) {
	flags := map[servers.Kind][]string{
		mysql84:  {"--max-connections=1200"},
		mariaDB:  {"--max-connections=1200"},
		postgres: {"--max_connections=1200", "--max_prepared_transactions=1200"},
	}
	for i, kind := range []servers.Kind{sqlite, mysql84, mariaDB, postgres} {
		if kind != sqlite && !sample.Takes(t, i, 3) {
			continue
		}
		t.Run(string(kind), func(t *testing.T) {
			nodes := newNodes(t, sqlite, sqlite)
			if kind != sqlite {
				server := servers.Dedicated(t, kind, flags[kind]...)
				nodes = []*servers.Database{server.NewDatabase(t), server.NewDatabase(t)}
			}
			test(t, endpointsOf(t, startCluster(t, 1, nodes...))[0][0])
		})
	}
}

func wantRows(t *testing.T, db *sql.DB, query, want string) {
	t.Helper()
	a, err := answers.Fetch(bounded(t), db, query)
	must(t, err)
	if a.Text() != want {
		t.Errorf("%s: got %q, want %q", query, a.Text(), want)
	}
}

// Every client has locked its first row before any goes on to its second, which for half of them is on the other node.
func TestClientsOnTheirOwnRowsDoNotConflict(t *testing.T) {
	const clients = 500
	onEachKind(t, func(t *testing.T, db *sql.DB) {
		mustExec(t, db, "create table own (id int primary key, n int not null)", fill("own", 2*clients, func(i int) string { return fmt.Sprint(i, ", 0") }))
		ctx, cancel := context.WithTimeout(t.Context(), 3*patience)
		defer cancel()
		group, ctx := errgroup.WithContext(ctx)
		var holding sync.WaitGroup
		holding.Add(clients)
		for i := range clients {
			group.Go(func() error {
				hold := sync.OnceFunc(holding.Done)
				defer hold()
				return inTransaction(ctx, db, sql.LevelDefault, func(tx *sql.Tx) error {
					if err := execAll(ctx, tx, fmt.Sprint("update own set n = n + 1 where id = ", i)); err != nil {
						return err
					}
					hold()
					holding.Wait()
					return execAll(ctx, tx, fmt.Sprint("update own set n = n + 1 where id = ", clients+i))
				})
			})
		}
		must(t, group.Wait())
		wantRows(t, db, "select min(n), max(n) from own", "1|1")
	})
}
