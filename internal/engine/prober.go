package engine

import (
	"context"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
)

// prober is a lane of a hashJoin.
type prober struct {
	*hashJoin
	matcher *matcher
	result  *pairing
	// done flags the rows of the current batch that have a partner.
	done     []bool
	rows     []int32
	unknowns *unknownFinder
}

func (j *hashJoin) newProber() (p *prober, err error) {
	p = &prober{hashJoin: j, result: newPairing(j.want, j.probeFormat.layout, j.build.layout)}
	if p.matcher, err = j.newMatcher(&j.build.table, j.conds); err != nil || j.node.Test == nil {
		return p, err
	}
	p.unknowns, err = j.newUnknownFinder()
	return p, err
}

// probeBatch joins b with the build rows in memory. past is nil if those are all that can be its partners.
func (p *prober) probeBatch(ctx context.Context, lane int, b *types.Batch, keys []*types.Vector, past *verdicts) error {
	p.done = types.Resize(p.done, b.Rows)
	clear(p.done)
	past.recall(p.done)
	kind := p.node.Kind
	emitsPairs := kind == plan.InnerJoin || kind == plan.LeftJoin
	var stop []bool
	if !emitsPairs {
		stop = p.done
	}
	// A probe row with a NULL key needs no test: the table has no such row to equal it.
	err := p.matcher.match(ctx, b, keys, types.Sequence(b.Rows), stop, func(probe, build []int32) error {
		if kind != plan.InnerJoin {
			p.notePartners(probe, build, emitsPairs)
		}
		if !emitsPairs {
			return nil
		}
		return p.out(lane, p.result.gather(b, probe, p.build.shown, build))
	})
	if err != nil || kind == plan.InnerJoin || p.node.BuildLeft {
		return err
	}

	var unknown types.Bitmap
	if p.unknowns != nil {
		if unknown, err = p.unknowns.find(ctx, b, keys, p.done); err != nil {
			return err
		}
	}
	if past != nil {
		unknown = past.note(p.done, unknown)
		if past.passes > 0 {
			return nil
		}
	}
	p.selectLeftRows(0)
	if len(p.rows) == 0 {
		return nil
	}
	return p.out(lane, p.withMarks(p.result.gather(b, p.rows, nil, nil), unknown))
}

func (p *prober) notePartners(probe, build []int32, emitsPairs bool) {
	switch {
	case !p.node.BuildLeft:
		for _, row := range probe {
			p.done[row] = true
		}
	case emitsPairs || len(p.conds) > 0:
		for _, row := range build {
			if !p.matched[row].Load() {
				p.matched[row].Store(true)
			}
		}
	default:
		// Probe rows with one key have the same partners in the same order. The
		// one that flags the first goes on to flag them all, and the others stop.
		for i, row := range probe {
			if flag := &p.matched[build[i]]; !p.done[row] && (flag.Load() || flag.Swap(true)) {
				p.done[row] = true
			}
		}
	}
}

// selectLeftRows lists in p.rows the left rows that are emitted on their own,
// among those that p.done covers, of which the first has the given number.
func (p *prober) selectLeftRows(first int) {
	all, wanted := p.node.Kind == plan.MarkJoin, p.node.Kind == plan.SemiJoin
	p.rows = p.rows[:0]
	for i, hasPartner := range p.done {
		if all || hasPartner == wanted {
			p.rows = append(p.rows, int32(first+i))
		}
	}
}

func (p *prober) emitBuildRows(lane, from, to int) error {
	p.done = types.Resize(p.done, to-from)
	for i := range p.done {
		p.done[i] = p.matched[from+i].Load()
	}
	p.selectLeftRows(from)
	if len(p.rows) == 0 {
		return nil
	}
	return p.out(lane, p.withMarks(p.result.gather(nil, nil, p.build.cols, p.rows), nil))
}

// withMarks fills in the mark of a mark join, whose batches have every left row.
func (p *prober) withMarks(b *types.Batch, unknown types.Bitmap) *types.Batch {
	for i, col := range p.want {
		if p.node.Mark == nil || col.ID != p.node.Mark.ID {
			continue
		}
		marks := b.Cols[i].ResetInts(b.Rows)
		for row, set := range p.done {
			marks[row] = 0
			if set {
				marks[row] = 1
			}
		}
		b.Cols[i].Nulls.Or(unknown)
	}
	return b
}
