package plugins_test

import (
	"errors"
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/headgate-db/headgate/plugins/internal/harness"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/test/servers"
)

type account struct {
	balance int64
	name    string
}

// modelState is what a transaction has written, with nil for a removed row, and the keys that it must hold.
type modelState struct {
	written map[int64]*account
	held    map[string]bool
}

func (s modelState) clone() modelState { return modelState{maps.Clone(s.written), maps.Clone(s.held)} }

type modelTx struct {
	harness.Transaction
	id string
	modelState
	saved modelState
	// touched has the keys that it may hold.
	touched map[string]bool
}

// model is a table of accounts at READ COMMITTED, and some open transactions.
type model struct {
	*fixture
	random    *rand.Rand
	committed map[int64]account
	open      []*modelTx
}

func TestSQLiteTransactionsFollowAModel(t *testing.T) {
	for seed := range uint64(3) {
		m := &model{
			fixture: newNode(t, servers.KindSQLite), random: rand.New(rand.NewPCG(seed, 0)),
			committed: map[int64]account{1: {10, "NULL"}, 2: {20, "NULL"}}, open: make([]*modelTx, 3),
		}
		processes := []*harness.Fixture{m.Fixture, m.Fixture, m.Another()}
		for step := range 700 {
			i := m.random.IntN(len(m.open))
			if m.open[i] == nil {
				id, empty := fmt.Sprint(seed, "-", step), modelState{map[int64]*account{}, map[string]bool{}}
				m.open[i] = &modelTx{Transaction: processes[i].Begin(id), id: id, modelState: empty, saved: empty.clone(), touched: map[string]bool{}}
				m.open[i].Do(&sdk.LockTimeout{Wait: time.Millisecond}, &sdk.Savepoint{Level: 1})
			}
			switch tx, choice := m.open[i], m.random.IntN(20); {
			case choice < 3:
				m.end(tx)
				m.open[i] = nil
			case choice < 5:
				tx.Do(&sdk.Savepoint{Level: 1})
				tx.saved = tx.clone()
			case choice < 6:
				tx.Do(&sdk.RollbackTo{Level: 1})
				tx.modelState = tx.saved.clone()
			case choice < 10:
				m.read(tx)
			default:
				m.write(tx)
			}
		}
	}
}

func (m *model) view(s modelState) map[int64]account {
	rows := maps.Clone(m.committed)
	for id, a := range s.written {
		if delete(rows, id); a != nil {
			rows[id] = *a
		}
	}
	return rows
}

func accountLines(rows map[int64]account) string {
	var lines []string
	for _, id := range slices.Sorted(maps.Keys(rows)) {
		lines = append(lines, fmt.Sprint(id, "|", rows[id].balance, "|", rows[id].name))
	}
	return strings.Join(lines, "; ")
}

func (m *model) end(tx *modelTx) {
	way := m.random.IntN(4)
	tx.Do([][]sdk.Step{{harness.Commit}, {harness.Prepare, harness.Commit}, {harness.Prepare}, {harness.Prepare}}[way]...)
	tx.Close()
	m.Resolve(tx.id, way == 2)
	if way < 3 {
		m.committed = m.view(tx.modelState)
	}
	m.Expect(harness.Accounts.Ordered("id", "balance", "name").Fragment, accountLines(m.committed))
}

// read checks the table, and its join with itself.
func (m *model) read(tx *modelTx) {
	rows := m.view(tx.modelState)
	tx.Expect(harness.Accounts.Ordered("id", "balance", "name"), accountLines(rows))

	next := harness.Use{TableRef: &sdk.TableRef{ID: 1, Name: "accounts"}, Table: harness.Accounts.Table}
	join := harness.Accounts.Ordered("id")
	join.Fragment.Select = append(join.Fragment.Select, next.Column("balance"))
	join.Fragment.From = &sdk.Join{Left: harness.Accounts.TableRef, Right: next.TableRef, Outer: true, On: []sdk.Expr{
		harness.Call(sdk.OpEq, harness.BigInt, next.Column("id"), harness.Against(sdk.OpAdd, harness.Accounts.Column("id"), "1")),
	}}
	var want []string
	for _, id := range slices.Sorted(maps.Keys(rows)) {
		balance := "NULL"
		if a, ok := rows[id+1]; ok {
			balance = fmt.Sprint(a.balance)
		}
		want = append(want, fmt.Sprint(id, "|", balance))
	}
	tx.Expect(join, strings.Join(want, "; "))
}

// modelStep is what a step should do if no lock is in its way.
type modelStep struct {
	m *model
	modelState
	// needs has the keys that it must lock, and touches also those that it may.
	needs, touches []string
	matched        int64
	err            error
}

func (s *modelStep) lock(key any) {
	if text := fmt.Sprint(key); text != "NULL" {
		s.needs, s.touches, s.held[text] = append(s.needs, text), append(s.touches, text), true
	}
}

// change replaces or removes the row of an id, if there is one. Zero stands for a new row.
func (s *modelStep) change(id int64, edit func(a account) (int64, *account)) {
	rows := s.m.view(s.modelState)
	before, ok := rows[id]
	if s.touches = append(s.touches, fmt.Sprint(id)); s.err != nil || !ok && id != 0 {
		return
	}
	if id == 0 {
		before.name = "NULL"
	} else {
		s.lock(id)
		s.written[id] = nil
	}
	s.matched++
	newID, after := edit(before)
	if after == nil || newID != id || after.name != before.name {
		s.lock(before.name)
		if after != nil {
			s.lock(after.name)
		}
	}
	if after == nil {
		return
	}
	s.lock(newID)
	s.written[newID] = after
	for otherID, other := range rows {
		if otherID != id && (otherID == newID || other.name == after.name && other.name != "NULL") {
			s.err = sdk.ErrDuplicate
		}
	}
}

// choose returns a random step, and plays it.
func (s *modelStep) choose() sdk.Step {
	random := s.m.random
	a, b, balance := 1+random.Int64N(14), 1+random.Int64N(14), random.Int64N(100)
	name := []string{"NULL", "NULL", "", "p", "q", "r", "s"}[random.IntN(7)]
	remove := func(account) (int64, *account) { return 0, nil }
	switch random.IntN(8) {
	case 0, 1:
		s.change(0, func(account) (int64, *account) { return a, &account{balance, name} })
		s.change(0, func(account) (int64, *account) { return b, &account{balance, "NULL"} })
		rows := harness.RowsOf(harness.Ints("id", a, b), harness.Ints("balance", balance, balance), harness.Column("name", harness.KeyBytes, name, "NULL"))
		return &sdk.Insert{Table: "accounts", Rows: rows, NoWait: balance%2 == 0}
	case 2:
		s.change(a, func(old account) (int64, *account) { return a, &account{old.balance, name} })
		return nameAccount(a, name)
	case 3:
		s.change(a, func(old account) (int64, *account) { return b, &old })
		return &sdk.Update{Table: "accounts", Key: harness.RowsOf(harness.Ints("id", a)), Set: harness.RowsOf(harness.Ints("id", b))}
	case 4:
		s.change(a, remove)
		s.change(b, remove)
		return harness.NoWait(harness.Remove(a, b))
	case 5:
		s.touches = append(s.touches, "p")
		for id, row := range s.m.view(s.modelState) {
			if row.name == "p" {
				s.change(id, remove)
			}
		}
		return &sdk.Delete{Table: "accounts", Key: harness.RowsOf(harness.Column("name", harness.KeyBytes, "p"))}
	default:
		for id := range map[int64]bool{a: true, b: true} {
			s.change(id, func(old account) (int64, *account) { return id, &account{old.balance + 1, old.name} })
		}
		return harness.Deposit("1", fmt.Sprint(a), fmt.Sprint(b))
	}
}

func (m *model) write(tx *modelTx) {
	want := &modelStep{m: m, modelState: tx.clone()}
	step := want.choose()
	var mayWait, mustWait bool
	for _, other := range m.open {
		if other != nil && other != tx {
			mayWait = mayWait || slices.ContainsFunc(want.touches, func(key string) bool { return other.touched[key] })
			mustWait = mustWait || slices.ContainsFunc(want.needs, func(key string) bool { return other.held[key] })
		}
	}
	for _, key := range want.touches {
		tx.touched[key] = true
	}
	results, err := tx.Try(&sdk.Savepoint{Level: 2}, step)
	switch {
	case errors.Is(err, sdk.ErrLocked) && mayWait, want.err != nil && errors.Is(err, want.err):
		tx.Do(&sdk.RollbackTo{Level: 2})
	case err == nil && want.err == nil && !mustWait && results[1].Rows == want.matched:
		tx.modelState = want.modelState
	default:
		m.T.Fatalf("%s: %+v: got %v and error %v, want %d rows and error %v (may wait: %v, must: %v)", tx.id, step, results, err, want.matched, want.err, mayWait, mustWait)
	}
}
