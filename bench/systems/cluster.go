package systems

import (
	"context"
	"crypto/rand"
	"database/sql"
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

// account is who the clients of an [OLTP] benchmark are. Root's rights would need no checking.
const account = "bench"

// Headgate starts a gateway on two servers, with the tables as the lone server defines them. Of opts, Args and Env count.
func (o OLTP) Headgate(ctx context.Context, lone *System, opts gateways.Options) (*Headgate, error) {
	g := &Headgate{System: System{Client: Client{Name: "Headgate"}}}
	return g, o.launch(ctx, &g.System, func(dir string) ([]node, error) {
		nodes, err := startDurable(&g.System, dir, 2)
		if err != nil {
			return nil, err
		}
		g.Nodes = []*servers.Database{nodes[0].Database, nodes[1].Database}
		opts.Nodes, opts.DataDir = g.Nodes, filepath.Join(dir, "gateway")
		if err := g.start(opts); err != nil {
			return nil, err
		}
		root, err := g.Open("")
		if err != nil {
			return nil, err
		}
		g.User, g.Password = account, rand.Text()
		if err := execute(ctx, root, fmt.Sprintf("create user %s identified by '%s'", g.User, g.Password)); err != nil {
			return nil, err
		}
		for _, schema := range o.Schemas {
			if err := schema.createManaged(ctx, root, lone); err != nil {
				return nil, err
			}
		}
		return nodes, nil
	})
}

func (s Schema) createManaged(ctx context.Context, root *sql.DB, lone *System) error {
	statements := []string{"create database " + s.Name, fmt.Sprintf("grant all on %s.* to %s", s.Name, account)}
	for _, t := range s.Tables {
		name := s.Name + "." + t.Name
		var definition string
		if err := lone.DB.QueryRowContext(ctx, "show create table "+name).Scan(new(string), &definition); err != nil {
			return fmt.Errorf("reading the definition of %s: %w", name, err)
		}
		_, definition, _ = strings.Cut(definition, "(")
		statements = append(statements, fmt.Sprintf("create table %s (%s %s", name, definition, s.chunking(t)))
		if s.Whole {
			// A whole table goes to the node that has the fewest, so an empty one takes the other node's turn.
			statements = append(statements, fmt.Sprintf("create table %s_spacer (id int primary key) %s", name, s.chunking(t)))
		}
	}
	if err := execute(ctx, root, statements...); err != nil {
		return err
	}
	return s.checkPlacement(ctx, root)
}

func (s Schema) chunking(t Table) string {
	switch {
	case s.Whole:
		return `engine_attribute = '{"whole":true}'`
	case t.Replicated:
		return `engine_attribute = '{"replicated":true}'`
	case s.Keys > 0:
		return fmt.Sprintf(`engine_attribute = '{"range":{"column":%q,"from":1,"to":%d,"chunks":%d}}'`, t.Key, s.Keys+1, s.Keys)
	default:
		return "partition by key (" + t.Key + ")"
	}
}

// checkPlacement fails unless the tables are on as many nodes as the figures will claim.
func (s Schema) checkPlacement(ctx context.Context, root *sql.DB) error {
	want := 2
	if s.Whole {
		want = 1
	}
	var got int
	const nodes = "select count(distinct node) from headgate.chunks where table_schema = ? and table_name not like '%spacer'"
	if err := root.QueryRowContext(ctx, nodes, s.Name).Scan(&got); err != nil {
		return fmt.Errorf("finding the nodes of %s: %w", s.Name, err)
	}
	if got != want {
		return fmt.Errorf("the tables of %s are on %d nodes, want %d", s.Name, got, want)
	}
	return nil
}

// Empty starts a gateway on two durable nodes of a kind, in an empty folder, with an empty [Database].
func Empty(ctx context.Context, dir string, kind servers.Kind) (*Headgate, error) {
	g, opts := &Headgate{System: System{Client: Client{Name: "Headgate"}}}, gateways.Options{DataDir: filepath.Join(dir, "gateway")}
	var nodes []node
	var err error
	if kind != servers.KindSQLite { // a gateway has two of those by default
		nodes, err = startNodes(&g.System, kind, dir, true, 2, Durable[kind]...)
	}
	for _, n := range nodes {
		opts.Nodes = append(opts.Nodes, n.Database)
	}
	if err == nil {
		err = g.start(opts)
	}
	var root *sql.DB
	if err == nil {
		root, err = g.Open("")
	}
	if err == nil {
		err = execute(ctx, root, "create database "+Database)
	}
	if err != nil {
		return nil, errors.Join(err, g.Close())
	}
	return g, nil
}
