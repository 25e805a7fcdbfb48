package systems

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"log"
	"path/filepath"
	"time"

	"github.com/go-sql-driver/mysql"

	"github.com/headgate-db/headgate/test/answers"
	"github.com/headgate-db/headgate/test/servers"
)

// OLTP is the data of a benchmark that writes. Each system gets a fresh copy, on durable MySQL 8.4 servers.
type OLTP struct {
	// Dir is an empty folder.
	Dir     string
	Schemas []Schema
	// Load creates the tables that do not exist, and fills them.
	Load func(*System) error
}

// Schema is a database, and how a system of two servers spreads it. The first is named [Database].
type Schema struct {
	Name   string
	Tables []Table
	// Whole keeps all the tables on one of the servers.
	Whole bool
	// Keys, unless zero, says that shard keys run from 1 to it. So few are dealt evenly, which a hash would not do.
	Keys int
}

// Table is sharded by its Key. A Replicated one is on both servers once it is loaded.
type Table struct {
	Name, Key  string
	Replicated bool
}

// Lone starts one server.
func (o OLTP) Lone(ctx context.Context) (*System, error) {
	s := &System{Client: Client{Name: "MySQL"}}
	return s, o.launch(ctx, s, func(dir string) ([]node, error) {
		nodes, err := startDurable(s, dir, 1)
		if err != nil {
			return nil, err
		}
		s.serveFrom(nodes)
		for _, schema := range o.Schemas[1:] {
			if err := execute(ctx, s.DB, "create database "+schema.Name); err != nil {
				return nil, err
			}
		}
		return nodes, nil
	})
}

func startDurable(s *System, dir string, count int) ([]node, error) {
	return startNodes(s, servers.KindMySQL, dir, true, count, Durable[servers.KindMySQL]...)
}

// launch starts a system in a folder of its own and loads it, or else closes it.
func (o OLTP) launch(ctx context.Context, s *System, start func(dir string) ([]node, error)) error {
	began := time.Now()
	nodes, err := start(filepath.Join(o.Dir, s.Name))
	if err == nil {
		err = o.Load(s)
	}
	for _, n := range nodes {
		if err == nil {
			err = analyzeServer(ctx, n.DB)
		}
	}
	if err != nil {
		return errors.Join(fmt.Errorf("starting %s: %w", s.Name, err), s.Close())
	}
	log.Printf("Loaded %s in %.0f s", s.Name, time.Since(began).Seconds())
	return nil
}

func analyzeServer(ctx context.Context, db *sql.DB) error {
	statements, err := answers.Fetch(ctx, db, "select concat('analyze table ', table_schema, '.', table_name) from information_schema.tables "+
		"where engine = 'InnoDB' and table_schema not in ('mysql', 'sys')")
	for _, statement := range statements.Rows {
		err = errors.Join(err, execute(ctx, db, statement[0].String))
	}
	return err
}

// Open returns a pool of User's connections to a database, in MySQL's protocol. It closes with the system.
func (s *System) Open(database string) (*sql.DB, error) {
	config := mysql.NewConfig()
	config.User, config.Passwd = s.User, s.Password
	config.Net, config.Addr, config.DBName = "tcp", s.Addr, database
	connector, err := mysql.NewConnector(config)
	if err != nil {
		return nil, err
	}
	db := sql.OpenDB(connector)
	s.onClose(db.Close)
	return db, nil
}
