package planner

import (
	"cmp"
	"slices"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

const (
	// maxKeys is the longest list of values that a backend is sent.
	maxKeys = 100_000
	// fewKeys is a list too short to cost anything, whatever it saves.
	fewKeys = 1000
	// maxFiltered keeps a Bloom filter within 8 MB.
	maxFiltered = 4_000_000
)

// sendJoinKeys has the scans under each join's probe side give only the rows whose
// keys the build side has. The join still compares them, so a filter may let more through.
func (p *planner) sendJoinKeys() {
	var joins []*plan.Join
	p.query.Walk(func(n plan.Node) {
		if j, ok := n.(*plan.Join); ok && dropsUnmatchedProbes(j.Kind, j.BuildLeft) {
			joins = append(joins, j)
		}
	})
	for _, j := range slices.Backward(joins) {
		for i, key := range j.Keys {
			probe, target, built := j.Left, key.Left, key.Right
			if j.BuildLeft {
				probe, target, built = j.Right, key.Right, key.Left
			}
			if !key.NullSafe && !isConstant(target) {
				p.sendKey(&plan.KeyRequest{KeySource: plan.KeySource{Join: j.ID, Key: i}, Built: built}, probe, target)
			}
		}
	}
}

// sendKey looks under n for the scans that target comes from, and adds to wanted the forms in which they use the keys.
func (p *planner) sendKey(wanted *plan.KeyRequest, n plan.Node, target plan.Expr) {
	through := func(input plan.Node, s substitution) {
		if below, ok := s.inline(target); ok {
			p.sendKey(wanted, input, below)
		}
	}
	switch n := n.(type) {
	case *plan.Remote:
		p.attachKeyFilter(wanted, n, target)
	case *plan.CachedScan:
		p.addRuntimeFilter(wanted, &n.RuntimeFilters, target)
	case *plan.Exchange:
		p.sendKeyThroughExchange(wanted, n, target)
	case *plan.Filter:
		p.sendKey(wanted, n.Input, target)
	case *plan.Project:
		through(n.Input, substitutionOf(n.Defs))
	case *plan.Union:
		for _, branch := range n.Branches {
			through(branch.Input, renaming(n.Cols, branch.From))
		}
	case *plan.Aggregate:
		keys := substitutionOf(n.Keys)
		if col, ok := target.(*plan.Column); ok && keys[col.ID] != nil {
			through(n.Input, keys)
		}
	case *plan.Limit:
		if containsExpr(n.Per, target) {
			p.sendKey(wanted, n.Input, target)
		}
	case *plan.Window:
		if containsExpr(n.Partition, target) {
			p.sendKey(wanted, n.Input, target)
		}
	case *plan.Sort:
		if n.Top == plan.NoLimit {
			p.sendKey(wanted, n.Input, target)
		}
	case *plan.Join:
		p.sendKeyThroughJoin(wanted, n, target)
	}
}

// sendKeyThroughExchange filters the rows before they travel, unless a scan further down does.
func (p *planner) sendKeyThroughExchange(wanted *plan.KeyRequest, n *plan.Exchange, target plan.Expr) {
	below := plan.KeyRequest{KeySource: wanted.KeySource, Built: wanted.Built}
	p.sendKey(&below, n.Input, target)
	if below.MaxFiltered == 0 {
		p.addRuntimeFilter(&below, &n.RuntimeFilters, target)
	}
	if below.MaxFiltered+below.MaxKeys > 0 {
		n.Requests = append(n.Requests, below)
		wanted.MaxFiltered, wanted.MaxKeys = max(wanted.MaxFiltered, below.MaxFiltered), max(wanted.MaxKeys, below.MaxKeys)
	}
}

// addRuntimeFilter declines a target that could fail on a row which the join would never have seen.
func (p *planner) addRuntimeFilter(wanted *plan.KeyRequest, filters *[]plan.RuntimeFilter, target plan.Expr) {
	operand := target
	if cast, ok := plan.AsCall(target, plan.Cast); ok && widens(cast.Args[0].Type(), cast.T) && meansOp(cast) {
		operand = cast.Args[0]
	}
	if _, plain := operand.(*plan.Column); !plain || !p.opts.BloomFilters {
		return
	}
	// A build side with most of the column's values would let most rows through.
	values := cmp.Or(p.distinct(target), p.tableRows(target, maxFiltered))
	request := plan.KeyRequest{KeySource: wanted.KeySource, Built: wanted.Built, MaxFiltered: int(min(max(0.75*values, fewKeys), maxFiltered))}
	*filters, wanted.MaxFiltered = append(*filters, plan.RuntimeFilter{KeyRequest: request, Target: target}), max(wanted.MaxFiltered, request.MaxFiltered)
}

// sendKeyThroughJoin also follows the join's own keys to its other side.
func (p *planner) sendKeyThroughJoin(wanted *plan.KeyRequest, n *plan.Join, target plan.Expr) {
	refs := plan.Refs(target)
	fromLeft := refs.SubsetOf(plan.Outputs(n.Left))
	if !fromLeft && (n.Kind != plan.InnerJoin || !refs.SubsetOf(plan.Outputs(n.Right))) {
		return
	}
	if n.KeepBuild {
		// One round's keys must not narrow what later rounds read.
		if fromLeft {
			p.sendKey(wanted, n.Left, target)
		}
		return
	}
	near, far := n.Left, n.Right
	if !fromLeft {
		near, far = far, near
	}
	p.sendKey(wanted, near, target)
	for _, key := range n.Keys {
		this, other := key.Left, key.Right
		if !fromLeft {
			this, other = other, this
		}
		// A probe side gets the build side's keys anyway, and those are already narrowed.
		if farIsBuilt := n.BuildLeft != fromLeft; farIsBuilt && plan.Equal(this, target) {
			p.sendKey(wanted, far, other)
			return
		}
	}
}

func (p *planner) attachKeyFilter(wanted *plan.KeyRequest, n *plan.Remote, target plan.Expr) {
	o := p.open(n)
	if o == nil {
		return
	}
	if cast, ok := plan.AsCall(target, plan.Cast); ok && !n.Fragment.Grouped && isStricter(cast.T, cast.Args[0].Type()) {
		target = cast.Args[0]
	}
	e, ok := o.exact(target)
	t := target.Type()
	if !ok || !readsColumn(e) || o.supportFor(sdk.OpIn, t, e, e) == sdk.Unavailable || n.Fragment.Grouped && !slices.Contains(n.Fragment.GroupBy, e) {
		return
	}
	values := p.distinct(target)
	if values == 0 {
		values = p.storedRows(o)
	}
	// A list that has most of the column's values costs more than it saves.
	filter := plan.KeyFilter{KeyRequest: plan.KeyRequest{KeySource: wanted.KeySource, Built: wanted.Built}, Target: e}
	filter.MaxKeys = int(min(max(values/4, fewKeys), maxKeys))
	wanted.MaxKeys = max(wanted.MaxKeys, filter.MaxKeys)
	filter.Range = t.Layout() == types.Ints && min(o.supportFor(sdk.OpGe, t, e, e), o.supportFor(sdk.OpLe, t, e, e)) != sdk.Unavailable
	n.KeyFilters = append(n.KeyFilters, filter)
}

// isStricter reports whether strings that are equal as a are also equal as b.
func isStricter(a, b types.Type) bool {
	if a.Class() != sdk.ClassString || b.Class() != sdk.ClassString || a.Collation == types.Binary || b.Collation == types.Binary {
		return false
	}
	// A conversion to a smaller character set would make '?' equal to much else.
	return a.Collation.Charset() == "utf8mb4" && a.Collation.Bytewise() && (!a.Collation.Padded() || b.Collation.Padded())
}
