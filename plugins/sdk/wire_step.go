package sdk

import (
	"errors"
	"time"

	"github.com/headgate-db/headgate/plugins/internal/protocol"
)

var errUnknownStep = errors.New("the step has a part that this plugin does not know")

// decodeSteps returns the steps ahead of one that it does not know.
func decodeSteps(ms []*protocol.Step) ([]Step, error) {
	steps := make([]Step, 0, len(ms))
	for _, m := range ms {
		step, err := decodeStep(m)
		if err != nil {
			return steps, err
		}
		steps = append(steps, step)
	}
	return steps, nil
}

func decodeStep(m *protocol.Step) (Step, error) {
	switch k := m.GetKind().(type) {
	case *protocol.Step_Read_:
		return decodeRead(k.Read)
	case *protocol.Step_Insert:
		return &Insert{Table: k.Insert.GetTable(), Rows: decodeRows(k.Insert.GetSet()), NoWait: k.Insert.GetNoWait()}, nil
	case *protocol.Step_Update:
		u := k.Update
		return &Update{Table: u.GetTable(), Key: decodeRows(u.GetKey()), Set: decodeRows(u.GetSet()), NoWait: u.GetNoWait()}, nil
	case *protocol.Step_Delete:
		return &Delete{Table: k.Delete.GetTable(), Key: decodeRows(k.Delete.GetKey()), NoWait: k.Delete.GetNoWait()}, nil
	case *protocol.Step_Modify_:
		return decodeModify(k.Modify)
	case *protocol.Step_LockTimeoutNanoseconds:
		return &LockTimeout{Wait: time.Duration(k.LockTimeoutNanoseconds)}, nil
	case *protocol.Step_Savepoint:
		return &Savepoint{Level: int(k.Savepoint)}, nil
	case *protocol.Step_RollbackTo:
		return &RollbackTo{Level: int(k.RollbackTo)}, nil
	case *protocol.Step_Prepare:
		return &Prepare{}, nil
	case *protocol.Step_Commit:
		return &Commit{}, nil
	default:
		return nil, errUnknownStep
	}
}

func decodeRead(m *protocol.Step_Read) (Step, error) {
	f, err := decodeFragment(m.GetFragment())
	return &Read{Fragment: f, Lock: m.GetLock(), NoWait: m.GetNoWait(), Shared: m.GetShared(), SkipLocked: m.GetSkipLocked()}, err
}

func decodeModify(m *protocol.Step_Modify) (Step, error) {
	var d decoder
	step := &Modify{Table: m.GetTable(), Where: d.exprs(m.GetWhere()), NoWait: m.GetNoWait(), Required: m.GetRequired()}
	for _, a := range m.GetSet() {
		step.Set = append(step.Set, Assignment{Column: a.GetColumn(), Value: d.expr(a.GetValue())})
	}
	if d.unknown {
		return nil, errUnknownStep
	}
	return step, nil
}

func decodeRows(m *protocol.Rows) Rows {
	rows := Rows{Count: int(m.GetCount()), Columns: make([]Values, len(m.GetColumns()))}
	for i, c := range m.GetColumns() {
		v := Values{Name: c.GetName(), Type: decodeType(c.GetType()), Null: c.GetNull()}
		switch v.Type.Class() {
		case ClassInt:
			v.Ints = c.GetInts()
		case ClassFloat:
			v.Floats = c.GetFloats()
		default:
			v.Text = cut(c.GetText(), c.GetLengths())
		}
		rows.Columns[i] = v
	}
	return rows
}

// cut returns the pieces of text, as far as it has them.
func cut(text []byte, lengths []uint32) [][]byte {
	pieces := make([][]byte, 0, len(lengths))
	for _, n := range lengths {
		if int(n) > len(text) {
			break
		}
		pieces, text = append(pieces, text[:n:n]), text[n:]
	}
	return pieces
}
