package layout

import (
	"errors"
	"slices"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Restated is a fragment over physical tables that is not yet tied to chunks.
type Restated struct {
	fragment sdk.Fragment
	// anchor is the chunk of the first sharded table; the others' are joined to it.
	anchor   sdk.Expr
	anchorID int
	lists    []keyList
	// bound is set if a Probe can find how far the first limit rows reach.
	bound *bound
	limit int64
	// oneRow is that of IsOfOneRow.
	oneRow bool
}

// Restate puts a fragment in a node's terms. tables has the table of each
// sdk.TableRef by its ID, and the planner has seen to it that sharded ones are
// joined on their shard keys.
func Restate(f *sdk.Fragment, tables map[int]*schema.TableDef, can Abilities, chunksOf ChunksOfList) (*Restated, error) {
	r := &fragmentRestater{restater: restater{can: can, tables: tables}}
	r.exists = func(e *sdk.Exists) sdk.Expr {
		from, conds := r.source(e.From)
		return &sdk.Exists{From: from, Where: append(conds, r.conditions(e.Where)...)}
	}
	out := sdk.Fragment{Grouped: f.Grouped, Limit: f.Limit, Parallelism: 1}
	out.From, out.Where = r.source(f.From)
	anchor := r.anchor
	out.Where, out.Having = append(out.Where, r.conditions(f.Where)...), r.conditions(f.Having)
	out.GroupBy = r.chunkOfGroups(f.GroupBy)
	for _, key := range f.GroupBy {
		out.GroupBy = append(out.GroupBy, r.groupKeys(key)...)
	}
	for _, e := range f.Select {
		out.Select = append(out.Select, r.term(e).value)
	}
	for _, key := range f.OrderBy {
		if key.Expr.ResultType().Class() == sdk.ClassString { // the caller picks the first rows from those within the bound
			out.OrderBy, out.Limit = nil, nil
			break
		}
		out.OrderBy = append(out.OrderBy, sdk.SortKey{Expr: r.sortKey(key.Expr), Descending: key.Descending})
	}
	if r.failed {
		return nil, errors.New("the nodes cannot run a fragment that was planned for them")
	}
	restated := &Restated{fragment: out, bound: boundOf(f, tables)}
	if ref, alone := f.From.(*sdk.TableRef); alone && len(tables) == 1 {
		restated.oneRow = FixesUniqueKey(tables[ref.ID], ref.ID, f.Where)
	}
	if restated.bound != nil {
		restated.limit = *f.Limit
	}
	if anchor != nil {
		restated.anchor, restated.anchorID = r.chunkFilter(f, anchor.ID), anchor.ID
		restated.lists = keyLists(f.Where, len(out.Where)-len(f.Where), tables, chunksOf)
	}
	return restated, nil
}

// On returns the fragment for some of a node's chunks, which are sorted. A node
// may also hold rows of chunks that are on their way in or out.
func (r *Restated) On(chunks []int) *sdk.Fragment {
	f := r.fragment
	if r.anchor != nil {
		f.Where = append([]sdk.Expr{OneOf(r.anchor, chunks...)}, f.Where...)
		for _, l := range r.lists {
			f.Where[1+l.at] = l.deal(r.fragment.Where[l.at].(*sdk.Call), chunks)
		}
	}
	return &f
}

// HasProbe reports whether Probe returns one.
func (r *Restated) HasProbe() bool { return r.bound != nil }

// IsOfOneRow reports whether the fragment reads nothing but one row, by a unique key.
func (r *Restated) IsOfOneRow() bool { return r.oneRow }

// Conditions returns those of the fragment, without the test of its chunks.
func (r *Restated) Conditions() []sdk.Expr { return r.fragment.Where }

type fragmentRestater struct {
	restater
	anchor *sdk.TableRef
}

// Chunk returns the chunk column of the table that a fragment knows by an ID.
func Chunk(table int) *sdk.ColumnRef {
	return &sdk.ColumnRef{Table: table, Name: ChunkColumn, Type: Integer}
}

// LeadingColumn names the column that follows the chunk in a table's physical primary key.
func LeadingColumn(def *schema.TableDef) string {
	return def.Columns[def.Ordinal(def.Indexes[0].Columns[0])].Name
}

// source also returns conditions that belong wherever the source is joined.
func (r *fragmentRestater) source(s sdk.Source) (sdk.Source, []sdk.Expr) {
	if join, ok := s.(*sdk.Join); ok {
		left, conds := r.source(join.Left)
		right, on := r.source(join.Right)
		return &sdk.Join{Left: left, Right: right, Outer: join.Outer, On: append(on, r.conditions(join.On)...)}, conds
	}
	ref := s.(*sdk.TableRef)
	def := r.tables[ref.ID]
	physical := &sdk.TableRef{ID: ref.ID, Name: TableName(def.Storage)}
	if len(def.ShardKey) == 0 {
		return physical, []sdk.Expr{OneOf(Chunk(ref.ID), 0)}
	}
	if r.anchor == nil {
		r.anchor = ref
	}
	return physical, nil
}

// conditions adds that tables whose shard keys are equal have equal chunks,
// without which a node could not use their primary keys.
func (r *fragmentRestater) conditions(conds []sdk.Expr) []sdk.Expr {
	var out []sdk.Expr
	for _, pair := range schema.EqualShardKeys(conds, func(id int) *schema.TableDef { return r.tables[id] }) {
		out = append(out, Test(sdk.OpEq, Chunk(pair[0]), Chunk(pair[1])))
	}
	for _, cond := range conds {
		out = append(out, r.term(cond).value)
	}
	return out
}

// chunkOfGroups returns the chunk as a first key, if the only other is the shard key and leads the primary
// key. The groups stay the same, and a node can form them in the order of that index, with no temporary table.
func (r *fragmentRestater) chunkOfGroups(keys []sdk.Expr) []sdk.Expr {
	if len(keys) != 1 {
		return nil
	}
	if ref, ok := keys[0].(*sdk.ColumnRef); ok {
		def := r.tables[ref.Table]
		if len(def.ShardKey) == 1 && def.ShardKeyPosition(ref.Name) == 0 && ref.Name == LeadingColumn(def) {
			return []sdk.Expr{Chunk(ref.Table)}
		}
	}
	return nil
}

// chunkFilter returns what the list of chunks is compared with. The chunk
// leads the primary key, so a bare test of it draws a node to that index. That
// is right only if the key's next column is tested or joined too, or a grid's
// dimension is; otherwise adding zero leaves the node free to scan or to use another index.
func (r *fragmentRestater) chunkFilter(f *sdk.Fragment, anchor int) sdk.Expr {
	def := r.tables[anchor]
	leading := []string{LeadingColumn(def), def.Columns[def.Ordinal(def.ShardKey[0])].Name}
	var tests func(sdk.Expr) bool
	tests = func(e sdk.Expr) bool {
		if call, ok := e.(*sdk.Call); ok {
			return slices.ContainsFunc(call.Args, tests)
		}
		ref, ok := e.(*sdk.ColumnRef)
		return ok && ref.Table == anchor && (slices.Contains(leading, ref.Name) || def.Grid && def.ShardKeyPosition(ref.Name) >= 0)
	}
	if slices.ContainsFunc(f.Where, tests) || !r.can(sdk.OpAdd, sdk.ClassInt) {
		return Chunk(anchor)
	}
	return &sdk.Call{Op: sdk.OpAdd, Args: []sdk.Expr{Chunk(anchor), Int(0)}, Type: Integer}
}

// Selecting returns the fragment with more columns at the end of its result.
func (r *Restated) Selecting(columns []*sdk.ColumnRef) *Restated {
	wider := *r
	wider.fragment.Select = slices.Clip(r.fragment.Select)
	for _, c := range columns {
		wider.fragment.Select = append(wider.fragment.Select, c)
	}
	return &wider
}
