package transactions

import (
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"
)

// expectedErrors are those that a fault, a move or contention may cause. 0 is a lost connection.
var expectedErrors = []uint16{0, errCommitUnknown, errDeadlock, errTableChanged, errUnreachable}

const (
	errCommitUnknown = 1180
	errDeadlock      = 1213
	errTableChanged  = 1412
	errUnreachable   = 1429
)

// anomalies holds each workload's operations to its model.
func anomalies(histories map[*workload][]operation) (err error) {
	for w, history := range histories {
		if problem := w.model(history); problem != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", w.name, problem))
		}
	}
	return err
}

// check fails the test for an anomaly, and for an error that nothing explains.
func check(t *testing.T, histories map[*workload][]operation) {
	if err := anomalies(histories); err != nil {
		t.Error(err)
	}
	for w, history := range histories {
		var reads, writes int
		failures := map[uint16]int{}
		for _, o := range history {
			switch n := errorNumber(o.err); {
			case o.err != nil:
				failures[n]++
				if failures[n] == 1 && !slices.Contains(expectedErrors, n) {
					t.Errorf("%s: %v failed: %v", w.name, o, o.err)
				}
			case o.write:
				writes++
			default:
				reads++
			}
		}
		t.Logf("%s: %d reads, %d writes, failures by number %v", w.name, reads, writes, failures)
	}
}

func TestModels(t *testing.T) {
	write := func(start, end time.Duration, value int64, s status) operation {
		return operation{write: true, value: value, status: s, start: start, end: end}
	}
	read := func(start, end time.Duration, seen ...[]int64) operation {
		return operation{seen: seen, start: start, end: end}
	}
	old, half, fresh := []int64{0, 0}, []int64{0, 1}, []int64{1, 1}
	for _, c := range []struct {
		name    string
		legal   bool
		history []operation
	}{
		{"reads during a write", true, []operation{write(1, 9, 1, acknowledged), read(2, 3, old), read(4, 5, fresh)}},
		{"a snapshot that outlasts a write", true, []operation{read(1, 9, old, old), write(2, 3, 1, acknowledged)}},
		{"an unanswered write that is lost", true, []operation{write(1, 2, 1, unanswered), read(3, 4, old)}},
		{"an unanswered write that applies late", true, []operation{write(1, 2, 1, unanswered), read(3, 4, old), read(5, 6, fresh)}},
		{"an unanswered write that is undone", false, []operation{write(1, 2, 1, unanswered), read(3, 4, fresh), read(5, 6, old)}},
		{"a read of the future", false, []operation{read(1, 2, fresh), write(3, 4, 1, unanswered)}},
		{"a refused write that applies", false, []operation{write(1, 2, 1, refused), read(3, 4, fresh)}},
		{"a stale read", false, []operation{write(1, 2, 1, acknowledged), read(3, 4, old)}},
		{"reads that go back in time", false, []operation{write(1, 9, 1, acknowledged), read(2, 3, fresh), read(4, 5, old)}},
		{"half a commit", false, []operation{write(1, 9, 1, acknowledged), read(2, 3, half)}},
		{"a read that does not repeat", false, []operation{read(1, 9, old, fresh), write(2, 3, 1, acknowledged)}},
	} {
		if err := registers.model(c.history); (err == nil) != c.legal {
			t.Errorf("%s: got %v, want legal to be %v", c.name, err, c.legal)
		}
	}
}
