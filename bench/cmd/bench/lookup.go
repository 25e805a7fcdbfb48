package main

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"time"

	"github.com/headgate-db/headgate/bench/systems"
)

// lookupRows is small enough to load afresh in a moment, so -tiny leaves it as it is.
const lookupRows = 40_000

// mysqlLookup gives the median times of reading one row by its key from an attached MySQL, through a gateway and directly, by turns.
func (t *trial) mysqlLookup() (ours, theirs time.Duration, _ error) {
	scratch, err := t.scratch()
	if err != nil {
		return 0, 0, err
	}
	server, err := t.keep(systems.OLTP{
		Dir: scratch, Schemas: []systems.Schema{{Name: systems.Database}},
		Load: func(s *systems.System) error { return fillSbtest(t.ctx, s.DB, "sbtest1", lookupRows) },
	}.Lone(t.ctx))
	if err != nil {
		return 0, 0, err
	}
	g, err := t.keepGateway(systems.Attached(server, gatewayOptions()))
	if err != nil {
		return 0, 0, err
	}
	var through, directly []time.Duration
	lookUp := func(length time.Duration) error {
		through, directly = nil, nil
		for start := time.Now(); time.Since(start) < length; {
			q, took, err := t.answered(server, "One row by its key", fmt.Sprint("select * from sbtest1 where id = ", 1+rand.IntN(lookupRows)))
			if err != nil {
				return err
			}
			timing := t.ask(g.Client, q)
			if timing.err != nil {
				return errStopped
			}
			through, directly = append(through, timing.took), append(directly, took)
		}
		return nil
	}
	if err := lookUp(time.Second); err != nil { // a warm-up
		return 0, 0, err
	}
	var failed error
	err = t.profiled("lookup", func() { failed = lookUp(*duration) })
	if err := errors.Join(err, failed); err != nil {
		return 0, 0, err
	}
	return median(through), median(directly), nil
}
