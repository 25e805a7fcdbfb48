package schedule_test

import (
	"context"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"

	"pgregory.net/rapid"

	"github.com/headgate-db/headgate/exchange/internal/schedule"
	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
)

func TestHoldersStayEvenWithTheFewestChanges(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		g := &schema.Group{ID: rapid.Int64Range(1, 9).Draw(t, "group"), Owners: make([]string, rapid.IntRange(1, 130).Draw(t, "chunks"))}
		s, workers := &catalog.Snapshot{Groups: map[int64]*schema.Group{g.ID: g}}, []string{"first"}
		s.Holders = *schedule.AllHolders(s, workers)
		for step := range 12 {
			before, changed := s.Holders, fmt.Sprint("w", step)
			if len(workers) > 1 && rapid.Bool().Draw(t, "leaves") {
				changed = rapid.SampledFrom(workers).Draw(t, "which")
				workers = slices.DeleteFunc(slices.Clone(workers), func(id string) bool { return id == changed })
			} else {
				workers = append(slices.Clone(workers), changed)
			}
			s.Holders = *schedule.AllHolders(s, workers)
			held, moved := make([]int, len(workers)), 0
			for chunk, w := range s.Holders.Groups[g.ID] {
				held[w]++
				if was := before.Workers[before.Groups[g.ID][chunk]]; was != workers[w] {
					moved++
					if was != changed && workers[w] != changed {
						t.Fatalf("chunk %d went from %s to %s when %s came or went", chunk, was, workers[w], changed)
					}
				}
			}
			if slices.Max(held)-slices.Min(held) > 1 || slices.Contains(workers, changed) && moved != g.Chunks()/len(workers) {
				t.Fatalf("%d chunks moved, and the workers hold %v", moved, held)
			}
		}
	})
}

func TestGrowingGroupKeepsItsHolders(t *testing.T) {
	workers, g := []string{"a", "b", "c"}, &schema.Group{ID: 5, Owners: make([]string, 7)}
	before := schedule.Holders(catalog.Holders{}, g, workers)
	g.Owners = make([]string, 11)
	if after := schedule.Holders(catalog.Holders{}, g, workers); !slices.Equal(after[:7], before) {
		t.Errorf("the holders went from %v to %v", before, after)
	}
}

func TestPolicies(t *testing.T) {
	workers := []*catalog.Worker{{ID: "a", Cores: 8}, {ID: "b", Cores: 8}, {ID: "c", Cores: 8}}
	for policy, want := range map[schedule.Policy][]string{
		schedule.Single:     {"a8", "b8", "c8", "a5"},
		schedule.Shares:     {"a8b8c8", "a8b7", "b2c8", "a8"},
		schedule.Everywhere: {"a8b8c8", "a5b5c5", "a4b4c4", "a3b3c3"},
	} {
		s := schedule.New(1)
		// A second round finds the load of the first given back.
		for range 2 {
			var releases []func()
			for i := range want {
				members, release := s.Assign(workers, policy)
				releases = append(releases, release)
				got := ""
				for _, m := range members {
					got += fmt.Sprint(m.ID, m.Lanes)
				}
				if got != want[i] {
					t.Errorf("policy %d, query %d: got %s, want %s", policy, i+1, got, want[i])
				}
			}
			for _, release := range releases {
				release()
			}
		}
	}
}

func TestAdmissionIsInOrderAndCanBeGivenUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := schedule.New(1)
		leave, err := s.Admit(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		impatient, giveUp := context.WithCancel(t.Context())
		var admitted []int
		for i, ctx := range []context.Context{t.Context(), impatient, t.Context()} {
			go func() {
				if leave, err := s.Admit(ctx); err == nil {
					admitted = append(admitted, i)
					leave()
				}
			}()
			synctest.Wait()
		}
		if got := s.Waiting(); got != 3 {
			t.Errorf("%d queries wait, want 3", got)
		}
		giveUp()
		synctest.Wait()
		leave()
		leave()
		synctest.Wait()
		if !slices.Equal(admitted, []int{0, 2}) {
			t.Errorf("admitted %v", admitted)
		}
	})
}
