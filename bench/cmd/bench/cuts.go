package main

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"net"
	"path/filepath"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/headgate-db/headgate/bench/report"
	"github.com/headgate-db/headgate/bench/systems"
	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/servers"
)

const (
	// The table has this many accounts on each of four nodes. Writers use the first two nodes.
	accountsPerNode = 1000
	cutNodes        = 4
	cutWriters      = 8
	// cutRounds is how often the loads take turns, so that a change in the machine's speed falls on all of them.
	cutRounds = 3
)

func cuts(t *trial) (report.Section, error) {
	section := report.Section{
		Title: "Cuts",
		Method: "The part `cuts`: eight clients transfer between 2,000 accounts on two nodes, at the nodes' default durability. One more sums those accounts without pause, " +
			"or as many on two other nodes. The cost of a cut is the median time of a read of two rows on two nodes, less that of one on one node, with no writers.",
	}
	table := report.Table{{"Nodes", "Gateways", "Cost of a cut", "Commits a second", "Beside sums of other nodes", "Beside sums of theirs", "Sums a second"}}
	least := math.Inf(1)
	for _, kind := range []servers.Kind{servers.KindSQLite, servers.KindMariaDB} {
		for _, count := range []int{1, 2} {
			m, err := t.measureCuts(kind, count)
			if err != nil {
				return section, err
			}
			kept := m.sameNodes / m.otherNodes
			least = min(least, kept)
			table.Add(string(kind), fmt.Sprint(count), report.Duration(m.cost), fmt.Sprintf("%.0f", m.alone), fmt.Sprintf("%.0f", m.otherNodes),
				fmt.Sprintf("%.0f (%.0f%%)", m.sameNodes, 100*kept), fmt.Sprintf("%.0f", m.sums))
		}
	}
	section.Tables = []report.Table{table}
	section.Verdicts = []report.Verdict{{
		Work: "Commits beside a client that scans without pause", Target: "at least 70% of the rate beside the same scans of other nodes",
		Measured: fmt.Sprintf("at worst %.0f%%", 100*least), Met: least >= 0.7,
	}}
	return section, nil
}

// cutFigures has rates for a second, but for the cost.
type cutFigures struct {
	cost                               time.Duration
	alone, otherNodes, sameNodes, sums float64
}

func (t *trial) measureCuts(kind servers.Kind, count int) (m cutFigures, err error) {
	own := &trial{ctx: t.ctx}
	defer func() { err = errors.Join(err, own.close()) }()
	pools, err := own.startAccounts(kind, count)
	if err != nil {
		return m, err
	}
	writers, reader := pools[len(pools)-1], pools[0]
	for range cutRounds {
		for first, rate := range map[int]*float64{-1: &m.alone, 2 * accountsPerNode: &m.otherNodes, 0: &m.sameNodes} {
			commits, sums, err := t.transfer(writers, reader, first)
			if err != nil {
				return m, err
			}
			*rate += commits / cutRounds
			if first == 0 {
				m.sums += sums / cutRounds
			}
		}
	}
	var together, apart []time.Duration
	for range 500 {
		for other, times := range map[int]*[]time.Duration{1: &together, accountsPerNode: &apart} {
			started := time.Now()
			if err := reader.QueryRowContext(t.ctx, fmt.Sprintf("select count(*) from account where id in (0, %d)", other)).Scan(new(int)); err != nil {
				return m, err
			}
			*times = append(*times, time.Since(started))
		}
	}
	m.cost = median(apart) - median(together)
	return m, nil
}

// startAccounts returns a pool for each gateway.
func (t *trial) startAccounts(kind servers.Kind, count int) (pools []*sql.DB, err error) {
	nodes, err := t.startEmptyNodes(kind)
	if err != nil {
		return nil, err
	}
	free, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		return nil, err
	}
	if err := free.Close(); err != nil {
		return nil, err
	}
	opts := gatewayOptions("--etcd-listen", free.Addr().String())
	opts.Nodes = nodes
	for range count {
		g, err := gateways.Launch(opts)
		if err != nil {
			return nil, err
		}
		t.closers = append(t.closers, g.Close)
		if len(pools) == 0 {
			if err := createAccounts(t.ctx, g); err != nil {
				return nil, err
			}
		}
		db, err := g.Open(systems.Database)
		if err != nil {
			return nil, err
		}
		db.SetMaxIdleConns(cutWriters + 1)
		pools, t.closers = append(pools, db), append(t.closers, db.Close)
		opts = gatewayOptions("--etcd", free.Addr().String())
		opts.Password = g.Password
	}
	return pools, nil
}

func (t *trial) startEmptyNodes(kind servers.Kind) (nodes []*servers.Database, err error) {
	scratch, err := t.scratch()
	if err != nil {
		return nil, err
	}
	if kind == servers.KindSQLite {
		for i := range cutNodes {
			nodes = append(nodes, &servers.Database{URL: "sqlite:" + filepath.Join(scratch, fmt.Sprint(i, ".sqlite"))})
		}
		return nodes, nil
	}
	server, err := servers.Launch(servers.Options{Kind: kind, Dir: filepath.Join(scratch, "server"), Flags: systems.Durable[kind]})
	if err != nil {
		return nil, err
	}
	t.closers = append(t.closers, server.Close)
	for i := range cutNodes {
		node, err := server.CreateDatabase(fmt.Sprint("node", i))
		if err != nil {
			return nil, err
		}
		nodes, t.closers = append(nodes, node), append(t.closers, node.DB.Close)
	}
	return nodes, nil
}

func createAccounts(ctx context.Context, g *gateways.Gateway) error {
	db, err := g.Open("")
	if err != nil {
		return err
	}
	defer db.Close()
	var partitions, rows []string
	for i := range cutNodes {
		partitions = append(partitions, fmt.Sprintf("partition p%d values less than (%d)", i, (i+1)*accountsPerNode))
	}
	for id := range cutNodes * accountsPerNode {
		rows = append(rows, fmt.Sprintf("(%d, 0)", id))
	}
	for _, statement := range []string{
		"create database " + systems.Database,
		fmt.Sprintf("create table %s.account (id int primary key, balance int) partition by range (id) (%s)", systems.Database, strings.Join(partitions, ", ")),
		fmt.Sprintf("insert into %s.account values %s", systems.Database, strings.Join(rows, ", ")),
	} {
		if _, err := db.ExecContext(ctx, statement); err != nil {
			return err
		}
	}
	return nil
}

// transfer runs the writers and, unless first is negative, sums two nodes' accounts from that one on. It returns rates.
func (t *trial) transfer(writers, reader *sql.DB, first int) (commits, sums float64, err error) {
	var committed, summed atomic.Int64
	running, ctx := errgroup.WithContext(t.ctx)
	started := time.Now()
	repeat := func(count *atomic.Int64, work func() error) {
		running.Go(func() error {
			for ; time.Since(started) < *duration/cutRounds; count.Add(1) {
				if err := work(); err != nil {
					return err
				}
			}
			return nil
		})
	}
	for range cutWriters {
		repeat(&committed, func() error {
			from, to := rand.IntN(accountsPerNode), accountsPerNode+rand.IntN(accountsPerNode)
			_, err := writers.ExecContext(ctx, fmt.Sprintf("update account set balance = balance + if(id = %d, -1, 1) where id in (%[1]d, %d)", from, to))
			return err
		})
	}
	if first >= 0 {
		repeat(&summed, func() error {
			var sum int
			err := reader.QueryRowContext(ctx, fmt.Sprintf("select sum(balance) from account where id >= %d and id < %d", first, first+2*accountsPerNode)).Scan(&sum)
			if err == nil && sum != 0 {
				return fmt.Errorf("the accounts sum to %d", sum)
			}
			return err
		})
	}
	err = running.Wait()
	seconds := time.Since(started).Seconds()
	return float64(committed.Load()) / seconds, float64(summed.Load()) / seconds, err
}
