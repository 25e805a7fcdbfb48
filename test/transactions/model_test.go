package transactions

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/anishathalye/porcupine"
)

// status is what a client knows of an operation.
type status uint8

const (
	acknowledged status = iota
	// refused has not applied.
	refused
	// unanswered may or may not have applied, and may yet.
	unanswered
)

// operation is a statement or a transaction, as its client saw it.
type operation struct {
	write bool
	// key and value are those of a write to a register. A read of one has only the key.
	key   int
	value int64
	// seen has a row for each look that a read took, all in one snapshot. Of a write it has the rows affected, if they matter.
	seen [][]int64

	status     status
	err        error
	start, end time.Duration
}

func (o operation) String() string { return fmt.Sprintf("the operation from %v to %v", o.start, o.end) }

// model says what is wrong with the operations of a workload, if anything.
type model func([]operation) error

// invariant is the model of a workload whose every look must find the same.
func invariant(what string, want ...int64) model {
	return everyLook(false, func(row []int64) bool { return slices.Equal(row, want) }, fmt.Sprintf("%s must be %v", what, want))
}

// everyLook is the model of a rule for what the acknowledged reads see, or else the writes.
func everyLook(writes bool, holds func(row []int64) bool, rule string) model {
	return func(history []operation) error {
		var broken []operation
		for _, o := range history {
			if o.status == acknowledged && o.write == writes && slices.ContainsFunc(o.seen, func(row []int64) bool { return !holds(row) }) {
				broken = append(broken, o)
			}
		}
		if len(broken) == 0 {
			return nil
		}
		return fmt.Errorf("%s, but not so in %d operations: %v saw %v", rule, len(broken), broken[0], broken[0].seen)
	}
}

// repeatable is the model of reads that take the same look several times.
func repeatable(history []operation) error {
	for _, o := range history {
		if !o.write && slices.ContainsFunc(o.seen, func(row []int64) bool { return !slices.Equal(row, o.seen[0]) }) {
			return fmt.Errorf("a read must be repeatable, but %v saw %v", o, o.seen)
		}
	}
	return nil
}

func all(models ...model) model {
	return func(history []operation) (err error) {
		for _, m := range models {
			err = errors.Join(err, m(history))
		}
		return err
	}
}

// access is a write of a value to a register, or a read that gave it.
type access struct {
	write bool
	value int64
}

var register = porcupine.Model{
	Init: func() any { return int64(0) },
	Step: func(state, input, _ any) (bool, any) {
		a := input.(access)
		return a.write || a.value == state.(int64), a.value
	},
}

// linearizable is the model of registers that start at 0 and are never given a value twice. Each
// operation must take effect at one moment between its start and its end, so no read misses an
// acknowledged commit or goes back in time. Of a read it takes the first value seen.
func linearizable(history []operation) error {
	// A write that nobody saw need not have happened, and one that was seen happened before that read ended.
	firstSeen := map[int64]time.Duration{}
	for _, o := range history {
		if !o.write && o.status == acknowledged {
			if end, ok := firstSeen[o.seen[0][0]]; !ok || o.end < end {
				firstSeen[o.seen[0][0]] = o.end
			}
		}
	}
	registers := map[int][]porcupine.Operation{}
	for _, o := range history {
		a, end := access{write: o.write, value: o.value}, o.end
		seenBy, seen := firstSeen[o.value]
		switch {
		case o.status == acknowledged && !o.write:
			a.value = o.seen[0][0]
		case o.status == unanswered && o.write && seen:
			end = max(seenBy, o.start)
		case o.status != acknowledged:
			continue
		}
		registers[o.key] = append(registers[o.key], porcupine.Operation{Input: a, Call: int64(o.start), Return: int64(end)})
	}
	for key, operations := range registers {
		if result := porcupine.CheckOperationsTimeout(register, operations, 5*time.Minute); result != porcupine.Ok {
			return fmt.Errorf("register %d must be linearizable, but the check of its %d operations says: %s", key, len(operations), result)
		}
	}
	return nil
}
