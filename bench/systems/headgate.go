package systems

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log"
	"path/filepath"
	"slices"
	"time"

	"github.com/go-sql-driver/mysql"
	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/bench/dataset"
	"github.com/headgate-db/headgate/test/answers"
	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

// Headgate is a gateway that was started after any loading, so that its caches are empty.
type Headgate struct {
	System
	Gateway *gateways.Gateway
	Nodes   []*servers.Database
}

// Managed starts a gateway with managed tables, chunked by default, on two servers of a kind. Of opts, Args and Env count.
func (h Home) Managed(ctx context.Context, kind servers.Kind, opts gateways.Options) (*Headgate, error) {
	g := &Headgate{System: System{Client: Client{Name: "Headgate"}}}
	err := h.launch(&g.System, recipe{
		folder: "managed-" + string(kind),
		start: func(dir string, fresh bool) error {
			nodes, err := startNodes(&g.System, kind, dir, fresh, 2)
			if err != nil {
				return err
			}
			g.Nodes = []*servers.Database{nodes[0].Database, nodes[1].Database}
			opts.Nodes, opts.DataDir, opts.Password = g.Nodes, filepath.Join(dir, "gateway"), nodes[0].server.Password
			return nil
		},
		load: func(rows string) error {
			loader, err := gateways.Launch(gateways.Options{Nodes: g.Nodes, DataDir: opts.DataDir, Password: opts.Password, Env: loaderEnv})
			if err != nil {
				return err
			}
			if err := errors.Join(LoadManaged(ctx, loader, h.Tables, rows), loader.Close()); err != nil {
				return err
			}
			return analyzeNodes(ctx, g.Nodes)
		},
	})
	if err != nil {
		return nil, err
	}
	return g, g.start(opts)
}

// loaderEnv trades memory for time while nothing is measured.
var loaderEnv = []string{"GOGC=800"}

// Attached starts a gateway in front of a server. Of opts, Args and Env count.
func Attached(server *System, opts gateways.Options) (*Headgate, error) {
	g := &Headgate{System: System{Client: Client{Name: "Headgate"}}}
	opts.Attach = map[string]string{Database: server.URL}
	return g, g.start(opts)
}

func (g *Headgate) start(opts gateways.Options) (err error) {
	if g.Gateway, err = gateways.Launch(opts); err == nil {
		g.onClose(g.Gateway.Close)
		g.Addr, g.User, g.Password = g.Gateway.Addr, "root", g.Gateway.Password
		g.Client, err = g.With(g.Name, nil)
	}
	if err != nil {
		return errors.Join(err, g.Close())
	}
	return nil
}

// With returns another client, whose sessions have some variables set.
func (g *Headgate) With(name string, variables map[string]string) (Client, error) {
	config := g.Gateway.Config(Database)
	config.Params = variables
	connector, err := mysql.NewConnector(config)
	if err != nil {
		return Client{}, err
	}
	c := Client{Name: name, DB: sql.OpenDB(connector)}
	g.onClose(c.DB.Close)
	return c, nil
}

// LoadManaged creates [Database] through a gateway, and fills its tables from the files in a folder.
func LoadManaged(ctx context.Context, gateway *gateways.Gateway, tables []dataset.Table, rows string) error {
	if _, err := gateway.CLI().Output(ctx, "attach", "csv", "files:"+rows); err != nil {
		return err
	}
	db, err := gateway.Open("")
	if err != nil {
		return err
	}
	defer db.Close()
	statements := []string{"create database " + Database}
	for _, t := range tables {
		t.Name = Database + "." + t.Name
		statements = append(statements, t.Create())
	}
	if err := execute(ctx, db, statements...); err != nil {
		return err
	}
	// A statement alternates between the gateway and its nodes, so it takes several to keep the cores busy.
	loading, loadCtx := errgroup.WithContext(ctx)
	loading.SetLimit(4)
	start := time.Now()
	for _, t := range slices.Backward(tables) {
		for shard := range t.Shards() {
			loading.Go(func() error {
				err := execute(loadCtx, db, fmt.Sprintf("insert into %s.%s select * from csv.%s", Database, t.Name, t.Stem(shard)))
				if took := time.Since(start); err == nil && took > 10*time.Second {
					log.Printf("  %s is in after %.0f s", t.Stem(shard), took.Seconds())
				}
				return err
			})
		}
	}
	if err := loading.Wait(); err != nil {
		return err
	}
	_, err = gateway.CLI().Output(ctx, "detach", "csv")
	return err
}

func analyzeNodes(ctx context.Context, nodes []*servers.Database) error {
	var analyzing errgroup.Group
	for _, n := range nodes {
		analyzing.Go(func() error {
			tables, err := answers.Fetch(ctx, n.DB, "select table_name from information_schema.tables where table_name like 'hg%'")
			var statements []string
			for _, name := range tables.Rows {
				statements = append(statements, analyze(n.Kind, name.String())...)
			}
			return errors.Join(err, execute(ctx, n.DB, statements...))
		})
	}
	return analyzing.Wait()
}
