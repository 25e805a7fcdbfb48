package faults

import (
	"context"
	"database/sql"
	"fmt"
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/test/answers"
	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

// Each day of a track is a cell, and new cells go to the nodes in turn.
const createTracks = `create table tracks (day int, lon int, ship int, primary key (day, lon, ship))
	engine_attribute='{"grid":[{"column":"day","stride":1},{"column":"lon","from":0,"to":80,"stride":10}]}'`

func TestGatewayThatLacksACell(t *testing.T) {
	t.Parallel()
	c := gateways.StartCluster(t, 1, gateways.MixedNodes(t)...)
	fresh := connect(t, c)[0]
	exec(t, fresh, createTracks, "insert into tracks values (0, 0, 1), (1, 0, 1), (2, 0, 1)")
	line := startRelay(t, c.Etcd.Addr)
	stale := gateways.Start(t, gateways.Options{Args: []string{"--etcd", line.addr}, Password: c.Gateways[0].Password}).Connect(t, "test")
	line.cut()
	wantRows(t, stale, "select count(*) from tracks", "3")

	// The commit itself must tell every node, though it writes only the first.
	announcer := c.Gateways[0].Arm(t, "grid/announcing")
	must(t, openTransaction(t, fresh, "insert into tracks values (0, 0, 2)", "insert into tracks values (3, 0, 1)").Commit())
	announcer.Await(t)
	blind := map[string]<-chan error{}
	for _, statement := range []string{
		"select * from tracks", "select * from tracks where day = 3", "select * from tracks where day in (1, 3)",
		"select * from tracks where day >= 2", "delete from tracks where day >= 2", "insert into tracks values (3, 0, 1)",
	} {
		blind[statement] = launch(t, stale, statement)
	}
	time.Sleep(time.Second)
	for statement, answer := range blind {
		if len(answer) > 0 && <-answer == nil {
			t.Errorf("%s succeeded without the new cell", statement)
		}
	}
	line.mend()
	announcer.Release(t)
	eventually(bounded(t), t, "the gateway to catch up", func() error { return <-launch(t, stale, "select * from tracks") })
	wantRows(t, stale, "select count(*) from tracks where day < 2", "3")
	verifyNodes(t, c)
}

func TestCellsThatAreNotAnnounced(t *testing.T) {
	t.Parallel()
	c := gateways.StartCluster(t, 2, gateways.MixedNodes(t)...)
	pools := connect(t, c)
	exec(t, pools[0], createTracks)
	announcer := c.Gateways[0].Arm(t, "grid/announcing")

	const count, insert = "select count(*) from tracks", "insert into tracks values (1, 0, 1), (2, 0, 1), (-3, 0, 1)"
	tx := openTransaction(t, pools[1], "insert into tracks values (0, 0, 1)", insert, "savepoint s", "update tracks set day = day + 10")
	announcer.Await(t)
	wantRows(t, tx, "select count(*), sum(day) from tracks", "4|40")
	exec(t, tx, "rollback to s")
	wantRows(t, tx, "select count(*), sum(day) from tracks", "4|0")
	wantRows(t, pools[0], count, "0")
	must(t, tx.Rollback())
	wantRows(t, pools[0], count, "0")
	must(t, openTransaction(t, pools[0], "select * from tracks for update").Commit())
	verifyNodes(t, c)

	// Two gateways agree on a cell's chunk, and so on its keys.
	tx = openTransaction(t, pools[1], insert)
	duplicate := launch(t, pools[0], "insert into tracks values (1, 0, 1)")
	must(t, tx.Commit())
	if err := <-duplicate; errorNumber(err) != 1062 {
		t.Errorf("got %v, want a duplicate", err)
	}
	wantRows(t, pools[0], count, "3")
	verifyNodes(t, c)

	// The next gateway to be elected makes up for the first, and then the table can be altered.
	altered := launch(t, pools[1], "alter table tracks add key (ship)")
	c.Gateways[0].Kill()
	must(t, <-altered)
	exec(t, pools[1], "insert into tracks values (11, 0, 1), (12, 0, 1), (7, 0, 1)")
	wantRows(t, pools[1], count, "6")
	verifyNodes(t, c)
}

// cellStep is where a gateway is killed, and the rows that its table then has.
type cellStep struct{ name, rows string }

func TestNewCellsSurviveKill(t *testing.T) {
	t.Parallel()
	// No control row can change while a commit is held, so that step comes last.
	t.Run("prepared", func(t *testing.T) {
		t.Parallel()
		killAmongNewCells(t, cellStep{"grid/announced", "3"}, cellStep{"grid/added", "1"}, cellStep{"commit/prepared", "1"})
	})
	t.Run("decided", func(t *testing.T) {
		t.Parallel()
		killAmongNewCells(t, cellStep{"grid/announced", "3"}, cellStep{"grid/enrolled", "1"}, cellStep{"commit/decided", "3"})
	})
}

// killAmongNewCells gives each step a table of its own, so that one kill cuts them all
// off. The first holds up the announcer, which leaves the announcing to the writers.
func killAmongNewCells(t *testing.T, steps ...cellStep) {
	c := gateways.StartCluster(t, 2, servers.MariaDB(t).NewDatabase(t), servers.Postgres(t).NewDatabase(t))
	pools := make([][]*sql.DB, len(steps))
	for i := range steps {
		pools[i] = connectTo(t, c, fmt.Sprint("test", i))
		exec(t, pools[i][0], createTracks, "insert into tracks values (0, 0, 1)", `create table everywhere (id int primary key) engine_attribute='{"replicated":true}'`)
	}
	c.CLI().Run(t, "node", "add", "n2", servers.SQLite(t).URL)
	const insert = "insert into tracks values (1, 0, 1), (2, 0, 1)"
	for i, step := range steps {
		point := c.Gateways[0].Arm(t, step.name)
		switch step.name {
		case "grid/announced":
			exec(t, pools[i][0], insert)
		case "grid/enrolled":
			c.CLI().Run(t, "rebalance", "run", fmt.Sprintf("test%d.tracks", i), "--method", "round-robin", "--detach")
		case "grid/added":
			launch(t, pools[i][0], insert)
		default:
			tx := openTransaction(t, pools[i][0], insert, "insert into everywhere values (1)")
			go func() { _ = tx.Commit() }() // the kill cuts it off
		}
		point.Await(t)
	}
	c.Gateways[0].Kill()

	for i, step := range steps {
		db := pools[i][1]
		eventually(bounded(t), t, "the cells of "+step.name, func() error {
			return <-launch(t, db, "insert ignore into tracks values (1, 0, 2), (2, 0, 2), (3, 0, 2)")
		})
		wantRows(t, db, "select count(*) from tracks where ship = 1", step.rows)
		wantRows(t, db, "select count(*) from tracks where ship = 2", "3")
	}
	eventually(bounded(t), t, "the rebalance to end", func() error {
		_, err := c.CLI().Output(bounded(t), "rebalance", "run", "--method", "round-robin")
		return err
	})
	wantRows(t, pools[0][1], "select count(distinct table_schema) from headgate.chunks where node = 'n2' and table_name = 'tracks'", fmt.Sprint(len(steps)))
	verifyNodes(t, c)
}

// tracker inserts rows that keep needing new cells, and checks after each commit that another gateway shows it.
type tracker struct {
	pools   []*sql.DB
	day     atomic.Int64
	written atomic.Int64
}

func (k *tracker) run(ctx context.Context, stopping *atomic.Bool, ship int) error {
	writer, reader := k.pools[ship%2], k.pools[1-ship%2]
	// The pause leaves the jobs a processor.
	for n := 0; !stopping.Load(); time.Sleep(100 * time.Millisecond) {
		// Ships take turns at starting a day, and so race for its cells.
		day := k.day.Add(1) / 8
		insert := func(e execer, i int) error {
			_, err := e.ExecContext(ctx, fmt.Sprintf("insert into tracks (day, lon, ship) values (%d, %d, %d)", day, (n+i)*30%80, ship+10*(n+i)))
			return err
		}
		rows, err := 1, error(nil)
		if ship < 2 {
			err = insert(writer, 0)
		} else if rows, err = 2, inTransaction(ctx, writer, insert); errorNumber(err) == deadlockFound {
			continue
		}
		if err != nil {
			return err
		}
		n += rows
		k.written.Add(int64(rows))
		a, err := answers.Fetch(ctx, reader, fmt.Sprintf("select count(*) from tracks where ship %% 10 = %d", ship))
		if err != nil || a.Text() != strconv.Itoa(n) {
			return fmt.Errorf("ship %d has written %d rows, and the other gateway counts %s (%w)", ship, n, a.Text(), err)
		}
	}
	return nil
}

func inTransaction(ctx context.Context, db *sql.DB, insert func(execer, int) error) error {
	tx, err := db.BeginTx(ctx, nil)
	for i := 0; i < 2 && err == nil; i++ {
		if err = insert(tx, i); err != nil {
			_ = tx.Rollback() // the insert's error says more
		}
	}
	if err != nil {
		return err
	}
	return tx.Commit()
}

func TestGridGrowsDuringMovesAndDDL(t *testing.T) {
	t.Parallel()
	c := gateways.StartCluster(t, 2, gateways.MixedNodes(t)...)
	k := tracker{pools: connect(t, c)}
	exec(t, k.pools[0], createTracks)
	var stopping atomic.Bool
	sailing, abandon := context.WithCancel(t.Context())
	defer abandon()
	ships, ctx := errgroup.WithContext(sailing)
	for ship := range 4 {
		ships.Go(func() error { return k.run(ctx, &stopping, ship) })
	}
	cli := c.CLI()
	for _, change := range []func(){
		func() { cli.Run(t, "rebalance", "run", "--method", "kdtree") },
		func() { exec(t, k.pools[1], "alter table tracks add key (ship)") },
		func() { cli.Run(t, "node", "add", "n3", servers.SQLite(t).URL) },
		func() { cli.Run(t, "rebalance", "run") },
		func() { exec(t, k.pools[0], "alter table tracks add speed int") },
		func() { cli.Run(t, "node", "drain", "n0") },
		func() { cli.Run(t, "node", "remove", "n0") },
	} {
		enough := k.written.Load() + 12
		eventually(bounded(t), t, "writes", func() error {
			if written := k.written.Load(); written < enough && ctx.Err() == nil {
				return fmt.Errorf("%d of %d rows are written", written, enough)
			}
			return nil
		})
		change()
	}
	stopping.Store(true)
	defer context.AfterFunc(bounded(t), abandon)()
	must(t, ships.Wait())
	wantRows(t, k.pools[0], "select count(*) from tracks", fmt.Sprint(k.written.Load()))
	verifyNodes(t, c)
}
