package dml

import (
	"context"

	"github.com/headgate-db/headgate/internal/engine/kernel/assign"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage"
	"github.com/headgate-db/headgate/internal/types"
)

// idAt returns a row's AUTO_INCREMENT value, and zero for one that is NULL or negative.
func (t *target) idAt(rows storage.Rows, row int) uint64 {
	switch v := rows.Cols[t.automatic]; {
	case v.IsNull(row):
		return 0
	case v.Layout == types.Floats:
		return uint64(max(0, min(v.Floats[row], 1<<63)))
	case v.Ints[row] < 0 && !t.Table.Columns[t.automatic].Type.Unsigned:
		return 0
	default:
		return uint64(v.Ints[row])
	}
}

func (t *target) setID(rows storage.Rows, row int, id uint64) {
	v := rows.Cols[t.automatic]
	v.Nulls.Clear(row)
	if v.Layout == types.Floats {
		v.Floats[row] = float64(id)
	} else {
		v.Ints[row] = int64(id)
	}
}

// skipIDs moves the sequence past the values of rows that have been written.
func (t *target) skipIDs(ctx context.Context, rows storage.Rows) error {
	if t.automatic < 0 || rows.Cols[t.automatic] == nil {
		return nil
	}
	if greatest := t.greatestID(rows); greatest > 0 {
		return t.env.Store.Tables.Sequences.SkipID(ctx, t.Table.Def, greatest)
	}
	return nil
}

func (t *target) greatestID(rows storage.Rows) (greatest uint64) {
	for row := range rows.Count {
		greatest = max(greatest, t.idAt(rows, row))
	}
	return greatest
}

// wantingIDs returns the rows that ask for an AUTO_INCREMENT value.
func (t *target) wantingIDs(rows storage.Rows) (wanting types.Bitmap) {
	if t.automatic < 0 {
		return nil
	}
	v := rows.Cols[t.automatic]
	for row := range rows.Count {
		zero := v.Layout == types.Ints && v.Ints[row] == 0 || v.Layout == types.Floats && v.Floats[row] == 0
		if v.IsNull(row) || zero && !t.env.Mode.NoAutoValueOnZero {
			wanting.Set(row)
		}
	}
	return wanting
}

// generateIDs gives the rows that want one a value above those of the rows before them, and returns the values.
func (t *target) generateIDs(ctx context.Context, rows storage.Rows, wanting types.Bitmap) ([]uint64, error) {
	if len(wanting) == 0 {
		return nil, nil
	}
	var ids []uint64
	var given uint64
	greatest := assign.Greatest(t.Table.Columns[t.automatic].Type)
	for row := 0; row < rows.Count; {
		if !wanting.Has(row) {
			given, row = max(given, t.idAt(rows, row)), row+1
			continue
		}
		if given > 0 {
			if err := t.env.Store.Tables.Sequences.SkipID(ctx, t.Table.Def, given); err != nil {
				return nil, err
			}
		}
		count := 1
		for wanting.Has(row + count) {
			count++
		}
		first, err := t.env.Store.Tables.Sequences.TakeIDs(ctx, t.Table.Def, count)
		if err != nil {
			return nil, err
		}
		// MySQL would use the greatest value again, and so let a REPLACE destroy its row.
		if first > greatest || uint64(count-1) > greatest-first {
			return nil, sqlerr.SequenceExhausted.New("Failed to read auto-increment value from storage engine")
		}
		for id := range uint64(count) {
			t.setID(rows, row, first+id)
			ids, row = append(ids, first+id), row+1
		}
		given = 0
	}
	return ids, nil
}
