package engine

import (
	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
)

// runtimeFilter is a plan.RuntimeFilter whose join has its keys.
type runtimeFilter struct {
	target plan.Expr
	*KeySet
}

func (x *execution) newRuntimeFilters(planned []plan.RuntimeFilter) []runtimeFilter {
	filters := make([]runtimeFilter, len(planned))
	for i, s := range planned {
		filters[i] = runtimeFilter{s.Target, x.keySet(s.KeyRequest, false)}
	}
	return filters
}

func (s runtimeFilter) passesNothing() bool { return s.isEmpty() }

// filterProbe is one lane's use of a runtime filter. It gives up on one that lets most rows through.
type filterProbe struct {
	*KeySet
	keyer        *keyer
	seen, passed int
	hashes       []uint64
	kept         []int32
}

func (x *execution) newFilterProbe(s runtimeFilter, cols layout) (*filterProbe, error) {
	k, err := x.newKeyer(keyShape{s.target}, cols)
	return &filterProbe{KeySet: s.KeySet, keyer: k}, err
}

func (p *filterProbe) isUseless() bool {
	return len(p.Bloom) == 0 && p.exact == nil || p.seen > serialBatches*types.BatchRows && p.passed > p.seen/4*3
}

// keep returns the rows of b that pass, numbered by their places in its selection.
func (p *filterProbe) keep(b *types.Batch) ([]int32, error) {
	keys, err := p.keyer.keys(b)
	if err != nil {
		return nil, err
	}
	if p.exact != nil {
		p.kept = p.exact.keep(p.kept, keys[0])
	} else {
		p.hashes = hashKeys(p.hashes, keys, 0, b.Rows)
		p.kept = p.Bloom.keep(p.kept, p.hashes)
	}
	p.seen, p.passed = p.seen+b.Rows, p.passed+len(p.kept)
	return p.kept, nil
}

// filterChain puts one lane's batches through several runtime filters.
type filterChain struct {
	probes []*filterProbe
	batch  types.Batch
}

func (x *execution) newFilterChain(filters []runtimeFilter, cols layout) (s *filterChain, err error) {
	s = &filterChain{probes: make([]*filterProbe, len(filters))}
	for i := 0; i < len(filters) && err == nil; i++ {
		s.probes[i], err = x.newFilterProbe(filters[i], cols)
	}
	return s, err
}

// apply returns a batch that may have no rows, and is valid until the next call.
func (s *filterChain) apply(b *types.Batch) (*types.Batch, error) {
	s.batch = *b
	for _, p := range s.probes {
		if s.batch.Rows == 0 || p.isUseless() {
			continue
		}
		rows, err := p.keep(&s.batch)
		if err != nil {
			return nil, err
		}
		s.batch.Rows, s.batch.Sel = len(rows), narrow(rows, s.batch.Selection())
	}
	return &s.batch, nil
}

// narrow replaces each of places, which ascend, with the entry of sel that it numbers.
func narrow(places, sel []int32) []int32 {
	for i, place := range places {
		places[i] = sel[place]
	}
	return places
}
