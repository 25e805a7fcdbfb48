package host

import (
	"bytes"
	"slices"

	"github.com/headgate-db/headgate/plugins/internal/protocol"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// encodeStep copies the step's rows, since the message may be sent again after
// the caller has reused them.
func encodeStep(step sdk.Step) *protocol.Step {
	m := &protocol.Step{}
	switch s := step.(type) {
	case *sdk.Read:
		m.Kind = &protocol.Step_Read_{Read: &protocol.Step_Read{
			Fragment: encodeFragment(s.Fragment), Lock: s.Lock, NoWait: s.NoWait, Shared: s.Shared, SkipLocked: s.SkipLocked,
		}}
	case *sdk.Insert:
		m.Kind = &protocol.Step_Insert{Insert: &protocol.Step_Write{Table: s.Table, Set: encodeRows(s.Rows), NoWait: s.NoWait}}
	case *sdk.Update:
		m.Kind = &protocol.Step_Update{Update: &protocol.Step_Write{Table: s.Table, Key: encodeRows(s.Key), Set: encodeRows(s.Set), NoWait: s.NoWait}}
	case *sdk.Delete:
		m.Kind = &protocol.Step_Delete{Delete: &protocol.Step_Write{Table: s.Table, Key: encodeRows(s.Key), NoWait: s.NoWait}}
	case *sdk.Modify:
		modify := &protocol.Step_Modify{Table: s.Table, Where: encodeExprs(s.Where), NoWait: s.NoWait, Required: s.Required}
		for _, a := range s.Set {
			modify.Set = append(modify.Set, &protocol.Step_Modify_Assignment{Column: a.Column, Value: encodeExpr(a.Value)})
		}
		m.Kind = &protocol.Step_Modify_{Modify: modify}
	case *sdk.LockTimeout:
		m.Kind = &protocol.Step_LockTimeoutNanoseconds{LockTimeoutNanoseconds: s.Wait.Nanoseconds()}
	case *sdk.Savepoint:
		m.Kind = &protocol.Step_Savepoint{Savepoint: int64(s.Level)}
	case *sdk.RollbackTo:
		m.Kind = &protocol.Step_RollbackTo{RollbackTo: int64(s.Level)}
	case *sdk.Prepare:
		m.Kind = &protocol.Step_Prepare{Prepare: &protocol.Nothing{}}
	case *sdk.Commit:
		m.Kind = &protocol.Step_Commit{Commit: &protocol.Nothing{}}
	}
	return m
}

func encodeRows(rows sdk.Rows) *protocol.Rows {
	m := &protocol.Rows{Count: int64(rows.Count), Columns: make([]*protocol.Rows_Values, len(rows.Columns))}
	for i, v := range rows.Columns {
		lengths := make([]uint32, len(v.Text))
		for row, text := range v.Text {
			lengths[row] = uint32(len(text))
		}
		m.Columns[i] = &protocol.Rows_Values{
			Name: v.Name, Type: encodeType(v.Type), Null: slices.Clone(v.Null),
			Ints: slices.Clone(v.Ints), Floats: slices.Clone(v.Floats), Text: bytes.Join(v.Text, nil), Lengths: lengths,
		}
	}
	return m
}
