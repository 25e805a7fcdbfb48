package table

import (
	"slices"

	"github.com/apache/arrow/go/v15/arrow"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Reader runs a restated fragment on a node. It checks no fence, so it is for a job, which knows where its chunks are.
type Reader func(name string, f *sdk.Fragment, use func(arrow.Record) error) error

// Stored is a table, and the map by which a job reads or fills it.
type Stored struct {
	Def   *schema.TableDef
	Group *schema.Group
}

func (s *Set) router(t Stored) (*managedWriter, error) {
	return (&Statement{set: s}).managedWriter(&schema.Table{Def: t.Def, Group: t.Group})
}

// ReadKeys returns the rows that have the chosen keys, which are in the columns of layout.KeyOf. A row may come several times.
func (s *Set) ReadKeys(read Reader, t Stored, keys layout.Rows, chosen []int32) (layout.Rows, error) {
	rows := layout.NewRows(t.Def)
	router, err := s.router(t)
	if err != nil {
		return rows, err
	}
	err = router.eachKeyRead(keys, chosen, func(name string, _ []int, f *sdk.Fragment) error {
		return read(name, f, func(record arrow.Record) error { return rows.AppendRecords(t.Def, record) })
	})
	return rows, err
}

// Among returns those of the chosen keys that pass a test of their node and their physical form.
func (s *Set) Among(t Stored, keys layout.Rows, chosen []int32, test func(name string, key layout.Key) bool) (passed []int32, err error) {
	router, err := s.router(t)
	if err != nil {
		return nil, err
	}
	for _, b := range router.divideForRead(keys, chosen) {
		for i, key := range layout.KeysOf(b.key(t.Def, keys)) {
			if test(b.node, key) {
				passed = append(passed, b.rows[i])
			}
		}
	}
	return passed, nil
}

// eachKeyRead passes on fragments that together read the rows with the chosen keys, and their nodes and chunks.
func (w *managedWriter) eachKeyRead(keys layout.Rows, chosen []int32, use func(name string, chunks []int, f *sdk.Fragment) error) error {
	for _, s := range w.divideForRead(keys, chosen) {
		for few := range slices.Chunk(slices.Compact(slices.Sorted(slices.Values(layout.KeysOf(s.key(w.def, keys))))), layout.KeysPerRead) {
			var chunks []int
			for _, key := range few {
				chunks = append(chunks, key.Chunk())
			}
			chunks = slices.Compact(chunks)
			f := layout.WholeRows(w.def, chunks)
			f.Where = []sdk.Expr{layout.HasKey(layout.KeyColumns(w.def, 0), few)}
			if err := use(s.node, chunks, f); err != nil {
				return err
			}
		}
	}
	return nil
}

// ReadMatching returns the rows that are equal to any of values in the columns with some IDs, which nodes must be able
// to compare. values needs only those columns, and NULL matches nothing. The result has only them and those of wanted.
func (s *Set) ReadMatching(read Reader, t Stored, ids []int, values layout.Rows, wanted ...int) (layout.Rows, error) {
	ordinals := t.Def.Ordinals(ids)
	chosen := Distinct(t.Def, ordinals, values, WithoutNull(values, ordinals))
	batches, err := s.batchesFor(t, ids, values, chosen)
	narrow := Narrowed(t.Def, slices.Concat(ids, wanted))
	found := layout.NewRows(narrow)
	for _, b := range batches {
		for few := range slices.Chunk(types.Sequence(len(b.rows)), layout.KeysPerRead) {
			if err == nil {
				err = read(b.node, b.matching(t, narrow, ordinals, values, few), func(record arrow.Record) error { return found.AppendRecords(narrow, record) })
			}
		}
	}
	return Reshaped(found, narrow, t.Def), err
}

// batchesFor sends each value to its own chunk if its columns tell that, and otherwise to every node. The batches then have no chunks.
func (s *Set) batchesFor(t Stored, ids []int, values layout.Rows, chosen []int32) (batches []batch, err error) {
	if slices.ContainsFunc(t.Def.ShardKey, func(id int) bool { return !slices.Contains(ids, id) }) {
		for _, name := range t.Group.Nodes() {
			if len(t.Group.ChunksOn(name)) > 0 {
				batches = append(batches, batch{node: name, rows: chosen})
			}
		}
		return batches, nil
	}
	router, err := s.router(t)
	if err != nil {
		return nil, err
	}
	return router.divideForRead(values, chosen), nil
}

// matching returns the fragment for the batch's values at some positions.
func (s batch) matching(t Stored, narrow *schema.TableDef, ordinals []int, values layout.Rows, positions []int32) *sdk.Fragment {
	f := layout.WholeRows(narrow, t.Group.ChunksOn(s.node))
	branches := make([]sdk.Expr, len(positions))
	for i, at := range positions {
		var tests []sdk.Expr
		if s.chunks != nil {
			tests, f.Where = append(tests, layout.OneOf(layout.Chunk(0), s.chunks[at])), nil
		}
		for _, ordinal := range ordinals {
			c, _ := layout.Compared(t.Def, ordinal)
			tests = append(tests, layout.Test(sdk.OpEq, c.Ref(0), layout.Literals(c.Encode(values.Cols[ordinal], s.rows[at:at+1]), 1)[0]))
		}
		branches[i] = tests[0]
		if len(tests) > 1 {
			branches[i] = layout.Test(sdk.OpAnd, tests...)
		}
	}
	f.Where = append(f.Where, layout.AnyOf(branches))
	return f
}

// Narrowed returns a table with only the columns that have some IDs. It serves layout.WholeRows and the rows that come of that.
func Narrowed(def *schema.TableDef, ids []int) *schema.TableDef {
	narrow := *def
	narrow.Columns = slices.DeleteFunc(slices.Clone(def.Columns), func(c schema.ColumnDef) bool { return !slices.Contains(ids, c.ID) })
	return &narrow
}
