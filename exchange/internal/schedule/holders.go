package schedule

import (
	"cmp"
	"slices"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
)

// Holders returns the worker of each of a group's chunks, as a position in
// workers, which is not empty. Their numbers of chunks differ by one at most,
// and as few chunks as that allows have another holder than before.
func Holders(before catalog.Holders, g *schema.Group, workers []string) []int {
	holders, held := slices.Repeat([]int{-1}, g.Chunks()), make([]int, len(workers))
	for chunk, was := range before.Groups[g.ID] {
		if w := slices.Index(workers, before.Workers[was]); w >= 0 && chunk < len(holders) {
			holders[chunk] = w
			held[w]++
		}
	}
	// Ties go round by group, so that small tables do not all land on one worker.
	turns := make([]int, len(workers))
	for i := range turns {
		turns[i] = int((uint64(g.ID) + uint64(i)) % uint64(len(workers)))
	}
	room, byHeld := make([]int, len(workers)), slices.Clone(turns)
	slices.SortStableFunc(byHeld, func(a, b int) int { return cmp.Compare(held[b], held[a]) })
	for rank, w := range byHeld {
		room[w] = len(holders) / len(workers)
		if rank < len(holders)%len(workers) {
			room[w]++
		}
	}
	clear(held)
	for chunk, w := range holders {
		if w >= 0 && held[w] < room[w] {
			held[w]++
		} else {
			holders[chunk] = -1
		}
	}
	for chunk, w := range holders {
		if w < 0 {
			w = slices.MinFunc(turns, func(a, b int) int { return cmp.Compare(held[a], held[b]) })
			holders[chunk] = w
			held[w]++
		}
	}
	return holders
}

// AllHolders is Holders for every group of a snapshot.
func AllHolders(s *catalog.Snapshot, workers []string) *catalog.Holders {
	all := &catalog.Holders{Workers: workers, Groups: map[int64][]int{}}
	for id, g := range s.Groups {
		if len(workers) > 0 {
			all.Groups[id] = Holders(s.Holders, g, workers)
		}
	}
	return all
}
