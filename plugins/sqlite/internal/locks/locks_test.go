package locks

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"
)

// processes returns managers of one folder. Having files of their own, they act as processes do.
func processes(t *testing.T, n int) []*Manager {
	config := Config{
		Folder: t.TempDir(), Mode: 0o600,
		Prepared: func(string) bool { return false }, Recover: func(func(string, []Lock) error) error { return nil },
	}
	managers := make([]*Manager, n)
	for i := range managers {
		m, err := Open(config)
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(m.Close)
		managers[i] = m
	}
	return managers
}

func key(n int) Key { return Key{uint64(n) * 0x9e3779b97f4a7c15, 1} }

func take(t *testing.T, o *Owner, n int, mode Mode, want error) {
	t.Helper()
	if _, err := o.Lock(t.Context(), key(n), mode, 0); !errors.Is(err, want) {
		t.Fatalf("locking %d in mode %d: got error %v, want %v", n, mode, err, want)
	}
}

// enqueue starts a Lock, and returns once that has queued or ended.
func enqueue(ctx context.Context, o *Owner, n int, mode Mode) <-chan error {
	waiters := func() uint64 {
		o.m.insist()
		defer o.m.leave()
		return o.m.shared.ticket
	}
	done, before := make(chan error, 1), waiters()
	go func() {
		_, err := o.Lock(ctx, key(n), mode, 20*time.Second)
		done <- err
	}()
	for waiters() == before && len(done) == 0 {
		time.Sleep(time.Millisecond)
	}
	return done
}

func expect(t *testing.T, done <-chan error, want error) {
	t.Helper()
	if err := <-done; !errors.Is(err, want) {
		t.Fatalf("got error %v, want %v", err, want)
	}
}

func TestLocksAreGrantedInOrder(t *testing.T) {
	m := processes(t, 2)
	reader, writer, late, later := m[0].NewOwner(), m[1].NewOwner(), m[0].NewOwner(), m[1].NewOwner()
	take(t, reader, 1, Shared, nil)
	writing := enqueue(t.Context(), writer, 1, Exclusive)
	take(t, late, 1, Shared, ErrBusy)
	reading, readingToo := enqueue(t.Context(), late, 1, Shared), enqueue(t.Context(), later, 1, Shared)
	take(t, reader, 1, Exclusive, nil)
	reader.Release(false)
	expect(t, writing, nil)
	if len(reading)+len(readingToo) > 0 {
		t.Fatal("a shared lock was granted beside an exclusive one")
	}
	writer.Weaken(Shared, key(1))
	expect(t, reading, nil)
	expect(t, readingToo, nil)
}

func TestAWaiterThatGivesUpBlocksNobody(t *testing.T) {
	m := processes(t, 2)
	take(t, m[0].NewOwner(), 1, Shared, nil)
	ctx, cancel := context.WithCancel(t.Context())
	writing := enqueue(ctx, m[0].NewOwner(), 1, Exclusive)
	reading := enqueue(t.Context(), m[1].NewOwner(), 1, Shared)
	cancel()
	expect(t, writing, context.Canceled)
	expect(t, reading, nil)
}

func TestTheLightestInACycleIsTheOneVictim(t *testing.T) {
	for victim := range 3 {
		m := processes(t, 3)
		var owners []*Owner
		for i := range m {
			owners = append(owners, m[i].NewOwner())
			if i != victim {
				owners[i].Weight = 5
			}
			take(t, owners[i], i, Exclusive, nil)
		}
		bystander := m[0].NewOwner()
		standing := enqueue(t.Context(), bystander, 1, Exclusive)
		var waits []<-chan error
		for i, o := range owners {
			waits = append(waits, enqueue(t.Context(), o, (i+1)%3, Exclusive))
		}
		expect(t, waits[victim], ErrDeadlock)
		for i := range 3 {
			ending := (victim + 3 - i) % 3
			if i > 0 {
				expect(t, waits[ending], nil)
			}
			owners[ending].Release(false)
			if ending == 1 {
				expect(t, standing, nil)
				bystander.Release(false)
			}
		}
	}
}

func TestDeadlocksOverSharedLocks(t *testing.T) {
	m := processes(t, 2)
	a, b, c := m[0].NewOwner(), m[1].NewOwner(), m[0].NewOwner()
	take(t, a, 1, Shared, nil)
	take(t, b, 1, Shared, nil)
	first := enqueue(t.Context(), a, 1, Exclusive)
	expect(t, enqueue(t.Context(), b, 1, Exclusive), ErrDeadlock)
	b.Release(false)
	expect(t, first, nil)

	// Here b waits for a only by way of c, which is ahead of it in the queue.
	a.Weaken(Shared, key(1))
	take(t, b, 2, Exclusive, nil)
	writing, reading := enqueue(t.Context(), c, 1, Exclusive), enqueue(t.Context(), b, 1, Shared)
	closing := enqueue(t.Context(), a, 2, Shared)
	expect(t, writing, ErrDeadlock)
	expect(t, reading, nil)
	b.Release(false)
	expect(t, closing, nil)
}

func TestTheTableGrowsAndShrinks(t *testing.T) {
	m := processes(t, 2)
	const keys = 5 * leastEntries
	large, small := m[0].NewOwner(), m[1].NewOwner()
	take(t, small, keys, Exclusive, nil)
	for n := range keys {
		take(t, large, n, Exclusive, nil)
	}
	for n := 0; n < keys; n += 97 {
		take(t, small, n, Shared, ErrBusy)
	}
	large.Release(false)
	take(t, large, keys, Shared, ErrBusy)
	take(t, small, 0, Shared, nil)
	if size := len(m[1].table.entries); size != leastEntries {
		t.Errorf("the table has %d entries, want %d", size, leastEntries)
	}
}

// A missed deadlock would end in ErrBusy. Owners that lock in order have none to find.
func TestRandomOwnersExcludeEachOther(t *testing.T) {
	for _, ordered := range []bool{true, false} {
		m := processes(t, 3)
		const exclusive = 1 << 20
		var holders [6]atomic.Int64
		var group sync.WaitGroup
		for i := range 9 {
			group.Go(func() {
				random := rand.New(rand.NewPCG(uint64(i), 0))
				for range 200 {
					o, held := m[i%3].NewOwner(), map[int]int64{}
					keys := []int{random.IntN(6), random.IntN(6), random.IntN(6)}
					if ordered {
						keys = slices.Compact(slices.Sorted(slices.Values(keys)))
					}
					for _, n := range keys {
						mode := Shared + Mode(random.IntN(2))
						if _, err := o.Lock(t.Context(), key(n), mode, 20*time.Second); err != nil {
							if ordered || !errors.Is(err, ErrDeadlock) {
								t.Error(err)
							}
							break
						}
						share := max(held[n], map[Mode]int64{Shared: 1, Exclusive: exclusive}[mode])
						if total := holders[n].Add(share - held[n]); total > exclusive {
							t.Errorf("key %d has an exclusive holder and another", n)
						}
						held[n] = share
					}
					for n, share := range held {
						holders[n].Add(-share)
					}
					o.Release(true)
				}
			})
		}
		group.Wait()
	}
}
