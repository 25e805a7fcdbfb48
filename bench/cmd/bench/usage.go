package main

import (
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/headgate-db/headgate/bench/dataset"
	"github.com/headgate-db/headgate/bench/systems"
)

// usage is part of a row of headgate.workers.
type usage struct {
	isGateway                  bool
	cpuMS, sent, loaded, cache int64
}

// spending is what some queries cost each process. Only the size of a cache is not a difference.
type spending struct {
	took    time.Duration
	gateway usage
	workers []usage
	// fromNodes is the rows that the MariaDB nodes sent, by their own count.
	fromNodes int64
}

func (s spending) total() (sum usage) {
	for _, u := range append([]usage{s.gateway}, s.workers...) {
		sum.sent, sum.loaded = sum.sent+u.sent, sum.loaded+u.loaded
	}
	return sum
}

// spend asks each query once.
func (t *trial) spend(c systems.Client, queries []dataset.Query) (s spending, _ error) {
	before, rowsBefore, err := t.counters()
	if err != nil {
		return s, err
	}
	for _, timing := range t.pass(t.ask, c, queries, 1) {
		s.took += timing.took
	}
	after, rowsAfter, err := t.counters()
	for _, id := range slices.Sorted(maps.Keys(after)) {
		u, old := after[id], before[id]
		u.cpuMS, u.sent, u.loaded = u.cpuMS-old.cpuMS, u.sent-old.sent, u.loaded-old.loaded
		if u.isGateway {
			s.gateway = u
		} else {
			s.workers = append(s.workers, u)
		}
	}
	s.fromNodes = rowsAfter - rowsBefore
	return s, err
}

// counters returns each process's by its ID, and the nodes' count of rows.
func (t *trial) counters() (_ map[string]usage, fromNodes int64, _ error) {
	for _, node := range t.gateway.Nodes {
		var sent int64
		if err := node.DB.QueryRowContext(t.ctx, "show global status like 'Rows_sent'").Scan(new(string), &sent); err != nil {
			return nil, 0, err
		}
		fromNodes += sent
	}
	rows, err := t.gateway.DB.QueryContext(t.ctx, "select id, state = 'gateway', cpu_ms, sent_bytes, loaded_rows, cache_bytes from headgate.workers")
	if err != nil {
		return nil, 0, err
	}
	defer rows.Close()
	all := map[string]usage{}
	for err == nil && rows.Next() {
		var id string
		var u usage
		err = rows.Scan(&id, &u.isGateway, &u.cpuMS, &u.sent, &u.loaded, &u.cache)
		all[id] = u
	}
	return all, fromNodes, errors.Join(err, rows.Err())
}
