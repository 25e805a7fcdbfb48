package placement

import (
	"cmp"
	"flag"
	"fmt"
	"maps"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/headgate-db/headgate/internal/catalog"
	"github.com/headgate-db/headgate/internal/schema"
)

// TestMain seeds the properties. -rapid.seed=0 draws other cases.
func TestMain(m *testing.M) {
	if err := cmp.Or(flag.Set("rapid.seed", "1"), flag.Set("rapid.checks", "1000")); err != nil {
		panic(err)
	}
	os.Exit(m.Run())
}

func nodes(n int) []string {
	names := make([]string, n)
	for i := range names {
		names[i] = fmt.Sprintf("n%02d", i)
	}
	return names
}

// anyProblem has skewed chunks in any map, with nodes that come and nodes that go.
func anyProblem(t *rapid.T, chunks int) Problem {
	size := rapid.Int64Range(0, 1_000_000)
	chunk := rapid.Custom(func(t *rapid.T) Chunk {
		return Chunk{Width: float64(1 + size.Draw(t, "width")), Rows: size.Draw(t, "rows"), Bytes: size.Draw(t, "bytes"), Hits: size.Draw(t, "hits")}
	})
	p := Problem{
		Chunks: rapid.SliceOfN(chunk, chunks, chunks).Draw(t, "chunks"),
		Owners: rapid.SliceOfN(rapid.SampledFrom(nodes(6)), chunks, chunks).Draw(t, "owners"),
		Nodes:  rapid.SliceOfNDistinct(rapid.SampledFrom(nodes(12)), 1, 12, rapid.ID).Draw(t, "nodes"),
		By:     rapid.SampledFrom([]catalog.Measure{catalog.Width, catalog.Rows, catalog.Bytes, catalog.Load}).Draw(t, "by"),
	}
	if rapid.Bool().Draw(t, "in runs") {
		slices.Sort(p.Owners)
	}
	return p
}

func loads(p Problem, owners []string) []float64 {
	byNode := map[string]float64{}
	for i, owner := range owners {
		byNode[owner] += p.Chunks[i].Weight(p.By)
	}
	return slices.Collect(maps.Values(byNode))
}

func distinct(owners []string) int { return len(slices.Compact(slices.Sorted(slices.Values(owners)))) }

func TestEveryChunkHasOneOwner(t *testing.T) {
	for _, m := range methods {
		t.Run(m.name, rapid.MakeCheck(func(t *rapid.T) {
			chunks := rapid.IntRange(1, 70).Draw(t, "count")
			if m.name == "hash" {
				chunks = 1 << (chunks % 7)
			}
			p := anyProblem(t, chunks)
			if cutter, ok := m.Method.(Cutter); ok {
				chunks = rapid.IntRange(1, 70).Draw(t, "new count")
				p.Recut = new(Recut)
				for _, cut := range cutter.Cuts(chunks, min(chunks, len(p.Nodes))) {
					p.Recut.Ranges = append(p.Recut.Ranges, cut.Range)
				}
				for old, c := range p.Chunks {
					p.Recut.Overlaps = append(p.Recut.Overlaps, Overlap{old, old * chunks / len(p.Chunks), c.Rows})
				}
			}
			before := slices.Clone(p.Owners)
			owners := mustPlace(t, m, p)
			if len(owners) != chunks || slices.ContainsFunc(owners, func(owner string) bool { return !slices.Contains(p.Nodes, owner) }) {
				t.Fatalf("%v is no map of %d chunks to %v", owners, chunks, p.Nodes)
			}
			if !slices.Equal(p.Owners, before) || !slices.Equal(mustPlace(t, m, p), owners) {
				t.Fatal("the method is not pure")
			}
			if want := min(chunks, len(p.Nodes)); m.name != Default && (len(runs(owners)) != want || distinct(owners) != want) {
				t.Fatalf("%v is not one range for each of %d nodes", owners, want)
			}
			plan := p.Assess(owners)
			var rowsAfter int64
			for _, n := range plan.Nodes {
				rowsAfter += n.After.Rows
			}
			if rowsAfter != plan.Rows {
				t.Fatalf("%d rows became %d", plan.Rows, rowsAfter)
			}
			p.Owners = owners
			if p.Recut == nil && !slices.Equal(mustPlace(t, m, p), owners) {
				t.Fatal("a second run moves chunks again")
			}
		}))
	}
}

// resized lays equal chunks out by a method on some nodes, and returns the problem of going to another number.
func resized(t *rapid.T, m Method, chunks int) (p Problem, from, to int) {
	from, to = rapid.IntRange(1, min(chunks, 20)).Draw(t, "from"), rapid.IntRange(1, min(chunks, 20)).Draw(t, "to")
	p = Problem{Chunks: evenChunks(chunks, 1000), Owners: slices.Repeat(nodes(1), chunks), Nodes: nodes(from), By: catalog.Rows}
	p.Owners, p.Nodes, p.Spare = mustPlace(t, m, p), nodes(max(from, to)), max(from-to, 0)
	return p, from, to
}

func TestBalancedMeetsTheLowerBound(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		d := rapid.IntRange(1, 300).Draw(t, "chunks")
		p, from, to := resized(t, balanced{}, d)
		if rapid.Bool().Draw(t, "the operator chooses who leaves") {
			p.Nodes, p.Spare = p.Nodes[p.Spare:], 0
		}
		owners := mustPlace(t, balanced{}, p)
		if l := loads(p, owners); len(l) != to || slices.Max(l)-slices.Min(l) > p.Chunks[0].Weight(p.By) {
			t.Fatalf("the loads %v are not even over %d nodes", l, to)
		}
		// Each node that comes or goes has its share rounded to whole chunks.
		change := math.Abs(float64(from - to))
		bound := float64(d) * change / float64(max(from, to))
		plan := p.Assess(owners)
		if math.Abs(float64(plan.MovedChunks)-bound) > change {
			t.Fatalf("%d chunks move, and the bound is %.1f", plan.MovedChunks, bound)
		}
		if d%(from*to) == 0 && (float64(plan.MovedChunks) != bound || plan.LowerBoundRows != plan.MovedRows) {
			t.Fatalf("%d chunks move and the plan's bound is %d rows; without rounding both should be %.0f chunks", plan.MovedChunks, plan.LowerBoundRows, bound)
		}
		for i, owner := range owners {
			if owner != p.Owners[i] && slices.Contains(p.Owners, owner) && slices.Contains(owners, p.Owners[i]) {
				t.Fatalf("chunk %d moves between two nodes that stay", i)
			}
		}
	})
}

func TestBalancedEvensUnequalChunks(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := anyProblem(t, rapid.IntRange(1, 70).Draw(t, "count"))
		l := loads(p, mustPlace(t, balanced{}, p))
		if len(l) < len(p.Nodes) {
			l = append(l, 0)
		}
		heaviest := slices.MaxFunc(p.Chunks, func(a, b Chunk) int { return cmp.Compare(a.Weight(p.By), b.Weight(p.By)) }).Weight(p.By)
		if gap := slices.Max(l) - slices.Min(l); gap > 1.5*heaviest {
			t.Fatalf("the loads are %v apart, and the heaviest chunk has %v", gap, heaviest)
		}
	})
}

func TestChunkRangesAreWithinAChunkOfEqual(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		chunks := rapid.IntRange(1, 300).Draw(t, "chunks")
		p, _, to := resized(t, aligned{}, chunks)
		for r, end := range edges(mustPlace(t, aligned{}, p)) {
			if exact := float64(chunks*(r+1)) / float64(to); math.Abs(float64(end)-exact) > 0.5 {
				t.Fatalf("range %d ends at chunk %d, want the nearest to %.2f", r, end, exact)
			}
		}
	})
}

func TestNaiveRangesAreExactlyEqual(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		ranges := rapid.IntRange(1, 40).Draw(t, "ranges")
		chunks := rapid.IntRange(ranges, 300).Draw(t, "chunks")
		cuts, ends := naive{}.Cuts(chunks, ranges), make([]float64, ranges)
		for i, cut := range cuts {
			ends[cut.Range] = cut.At
			if i > 0 && cut.At <= cuts[i-1].At {
				t.Fatalf("the cuts %v do not rise", cuts)
			}
		}
		for r, end := range ends {
			if want := float64(r+1) / float64(ranges); end != want || len(cuts) != chunks {
				t.Fatalf("range %d ends at %v with %d chunks in all, want %v and %d", r, end, len(cuts), want, chunks)
			}
		}
	})
}

func TestCoversOnlySplitOrOnlyMerge(t *testing.T) {
	for name, m := range map[string]Method{"tree": tree{}, "hash": extendible{}} {
		t.Run(name, rapid.MakeCheck(func(t *rapid.T) {
			p, from, to := resized(t, m, 1<<rapid.IntRange(0, 8).Draw(t, "bits"))
			owners := mustPlace(t, m, p)
			if l := loads(p, owners); slices.Max(l) > 2*slices.Min(l) {
				t.Fatalf("of the loads %v one is over twice another", l)
			}
			for _, v := range runs(owners) {
				if size := v.hi - v.lo; size&(size-1) != 0 || v.lo%size != 0 {
					t.Fatalf("the chunks %v share no prefix", v)
				}
			}
			for i, owner := range owners {
				if owner != p.Owners[i] && (to >= from && slices.Contains(p.Owners, owner) || to <= from && slices.Contains(owners, p.Owners[i])) {
					t.Fatalf("chunk %d moves between two nodes that stay", i)
				}
			}
		}))
	}
}

func TestHashSplitsTheHeaviestBucket(t *testing.T) {
	p := Problem{Chunks: evenChunks(8, 1), Owners: digits("11112233"), Nodes: digits("1234"), By: catalog.Load}
	p.Chunks[4], p.Chunks[5] = Chunk{Rows: 2, Hits: 50}, Chunk{Rows: 1, Hits: 50}
	if got, want := mustPlace(t, extendible{}, p), digits("11112433"); !slices.Equal(got, want) {
		t.Errorf("the map is %v, want %v", got, want)
	}
}

func TestTreeMergesANodeThatLeavesIntoItsSibling(t *testing.T) {
	p := Problem{Chunks: evenChunks(8, 1), Owners: digits("11223344"), Nodes: digits("234"), By: catalog.Width}
	if got, want := mustPlace(t, tree{}, p), digits("22223344"); !slices.Equal(got, want) {
		t.Errorf("the map is %v, want %v", got, want)
	}
}

// bestGain tries every assignment.
func bestGain(gain [][]int64, taken []int) (best int64) {
	if len(taken) == len(gain) {
		return 0
	}
	for c, g := range gain[len(taken)] {
		if !slices.Contains(taken, c) {
			best = max(best, g+bestGain(gain, append(taken, c)))
		}
	}
	return best
}

// No assignment, and so not the paper's greedy one, keeps more.
func TestMatchingIsOptimal(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		columns := rapid.IntRange(1, 6).Draw(t, "columns")
		gain := rapid.SliceOfN(rapid.SliceOfN(rapid.Int64Range(0, 1<<50), columns, columns), 1, columns).Draw(t, "gain")
		var sum int64
		chosen := match(gain)
		for row, c := range chosen {
			sum += gain[row][c]
		}
		if best := bestGain(gain, nil); sum != best || len(slices.Compact(slices.Sorted(slices.Values(chosen)))) != len(gain) {
			t.Fatalf("the columns %v gain %d, and the best gain %d", chosen, sum, best)
		}
	})
}

func TestRefusals(t *testing.T) {
	_, unfit := Lookup("hash", schema.ByRange)
	_, unknown := Lookup("best", schema.ByRange)
	_, uneven := extendible{}.Place(Problem{Chunks: evenChunks(3, 1), Owners: digits("111"), Nodes: digits("12")})
	for want, err := range map[string]error{
		"does not fit range chunking; choose from balanced, naive, chunk, tree": unfit,
		`no method "best"`:                        unknown,
		"power of two of chunks, and there are 3": uneven,
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
