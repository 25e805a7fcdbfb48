package dml

import (
	"slices"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/storage/table"
	"github.com/headgate-db/headgate/internal/types"
)

// lookup finds the rows on one side of a foreign key by their values, as a batch has left them so far.
type lookup struct {
	lookupKey
	batch *keyedBatch
	// def is the table on that side, and index the one of its indexes that InnoDB would search.
	def   *schema.TableDef
	index int
	// stored has the values that the nodes have been asked for.
	stored map[keyValue]*storedRows
	// versions has those of the table's pendingRows, up to indexed.
	versions map[keyValue][]int32
	indexed  int
}

type lookupKey struct {
	*foreignKey
	side schema.Side
	// adopts is for an action: the rows are locked exclusively and become entries. Otherwise it only matters whether there are any.
	adopts bool
}

// storedRows is what the nodes have for a value.
type storedRows struct {
	// keys has the primary keys of the rows, unless the lookup adopts them.
	keys []string
	// partial says that there may be more.
	partial bool
}

func (l *lookup) otherSide() schema.Side {
	if l.side == schema.ParentSide {
		return schema.ChildSide
	}
	return schema.ParentSide
}

// has reports whether a row of the other side has any on this one.
func (l *lookup) has(rows storage.Rows, row int) (bool, error) {
	value := l.valueOf(l.otherSide(), rows, row)
	if l.def == nil || value == impossibleValue {
		return false, nil
	}
	if len(l.entriesWith(value)) > 0 {
		return true, nil
	}
	if _, err := l.fetch(rows, []int32{int32(row)}); err != nil {
		return false, err
	}
	if l.stored[value] != nil && (l.hasStored(value) || !l.stored[value].partial) {
		return l.hasStored(value), nil
	}
	delete(l.stored, value)
	_, err := l.read(rows, []int32{int32(row)}, 0)
	return err == nil && l.hasStored(value), err
}

// hasStored reports whether the nodes have a row with a value that is no entry. An entry speaks for itself.
func (l *lookup) hasStored(value keyValue) bool {
	p := l.batch.tables[l.def.Storage]
	return slices.ContainsFunc(l.stored[value].keys, func(key string) bool { return p == nil || !p.adopted[key] })
}

// entriesWith returns those that have a value in the lookup's index at this moment.
func (l *lookup) entriesWith(value keyValue) (entries []*entry) {
	p := l.batch.tables[l.def.Storage]
	if p == nil {
		return nil
	}
	for ; l.indexed < len(p.owners); l.indexed++ {
		if own := l.valueOf(l.side, p.versions, l.indexed); own != nullValue {
			l.versions[own] = append(l.versions[own], int32(l.indexed))
		}
	}
	for _, version := range l.versions[value] {
		if e := p.owners[version]; e.versionIn(l.index) == version {
			entries = append(entries, e)
		}
	}
	return entries
}

// fetch asks the nodes for the values of some rows of the other side. It returns a row for each value that was new.
func (l *lookup) fetch(rows storage.Rows, chosen []int32) (fresh []int32, err error) {
	if l.def == nil {
		return nil, nil
	}
	seen := map[keyValue]bool{nullValue: true, impossibleValue: true}
	for _, row := range chosen {
		if value := l.valueOf(l.otherSide(), rows, int(row)); !seen[value] && l.stored[value] == nil {
			seen[value], fresh = true, append(fresh, row)
		}
	}
	for left := fresh; len(left) > 0; {
		some := left[:min(len(left), types.BatchRows)]
		var limit int64
		if l.side == schema.ChildSide && !l.adopts { // one child is enough to refuse, and a parent may have millions
			limit = types.BatchRows
			if len(some) == 1 {
				limit = 1
			}
		}
		unread, err := l.read(rows, some, limit)
		// Unless the statement ignores them, the children that have been found are likely to end it.
		if err != nil || len(unread) > 0 && !l.batch.root.ignore {
			return fresh, err
		}
		if len(unread) == len(some) {
			if unread, err = l.read(rows, some, 0); err != nil {
				return nil, err
			}
		}
		left = slices.Concat(unread, left[len(some):])
	}
	return fresh, nil
}

// read locks the stored rows for some rows of the other side, whose values are new. It returns those that a limit has left unanswered.
func (l *lookup) read(rows storage.Rows, chosen []int32, limit int64) (unread []int32, err error) {
	primary := l.def.Ordinals(l.def.Indexes[0].Columns)
	r := table.RelatedRead{Def: l.def, Lock: schema.Lock{Shared: !l.adopts, Side: l.side}, Limit: limit}
	r.Values, r.Count = l.searched(rows, chosen)
	var p *pendingRows
	if l.adopts {
		if p, err = l.batch.rowsOf(l.def); err != nil {
			return nil, err
		}
		r.Select = p.columns
	} else {
		r.Select = slices.Compact(slices.Sorted(slices.Values(slices.Concat(primary, l.columns()))))
	}
	values, asked := make([]keyValue, len(chosen)), make(map[keyValue]*storedRows, len(chosen))
	for i, row := range chosen {
		values[i] = l.valueOf(l.otherSide(), rows, int(row))
		asked[values[i]] = new(storedRows)
	}
	limited := false
	if r.Count > 0 {
		limited, err = l.batch.root.st.LockRelated(r, func(found storage.Rows) error {
			for row := range found.Count {
				stored := asked[l.valueOf(l.side, found, row)]
				if stored == nil {
					continue
				}
				if key := table.Identity(l.def, primary, found, row); !l.adopts {
					stored.keys = append(stored.keys, key)
				} else if !p.adopted[key] {
					p.adopt(found, row)
				}
			}
			return l.batch.charge(found)
		})
	}
	for i, value := range values {
		if asked[value].partial = limited; limited && len(asked[value].keys) == 0 {
			unread = append(unread, chosen[i])
		} else {
			l.stored[value] = asked[value]
		}
	}
	return unread, err
}

func (l *lookup) columns() []int {
	if l.side == schema.ParentSide {
		return l.parentColumns
	}
	return l.childColumns
}

// searched returns the values of some rows of the other side, for the nodes to look for. Where a stored key joins
// unlike types, it leaves out the rows that no row can match, and the columns in which many values may match one.
func (l *lookup) searched(rows storage.Rows, chosen []int32) (columns []table.ColumnValues, count int) {
	var sources []table.ColumnValues
	for i, ordinal := range l.columns() {
		source := table.ColumnValues{Ordinal: l.childColumns[i], Type: l.childType(i)}
		if l.side == schema.ChildSide {
			source = table.ColumnValues{Ordinal: l.parentColumns[i], Type: l.parentType(i)}
		}
		source.Vector = rows.Cols[source.Ordinal]
		t := l.def.Columns[ordinal].Type
		if schema.SameKeyType(t, source.Type) {
			t = source.Type
		} else if l.side == schema.ChildSide && (!isExactNumber(t) || !isExactNumber(source.Type)) {
			continue
		}
		sources, columns = append(sources, source), append(columns, table.ColumnValues{Ordinal: ordinal, Type: t, Vector: types.NewVector(t)})
	}
	values := make([]types.Value, len(columns))
	for _, row := range chosen {
		possible := true
		for i := 0; i < len(sources) && possible; i++ {
			values[i], possible = l.converters.exactly(sources[i].ValueAt(int(row), sources[i].Type), sources[i].Type, columns[i].Type)
		}
		if !possible {
			continue
		}
		for i, c := range columns {
			c.AppendValue(values[i], c.Type)
		}
		count++
	}
	return columns, count
}
