package sdk

import (
	"errors"
	"fmt"
	"time"

	"github.com/headgate-db/headgate/plugins/internal/protocol"
)

var errUnknownStep = errors.New("the step has a part that this plugin does not know")

func decodeStep(m *protocol.Step) (Step, error) {
	switch k := m.GetKind().(type) {
	case *protocol.Step_Read_:
		return decodeRead(k.Read)
	case *protocol.Step_Insert:
		rows, err := decodeRows(k.Insert.GetSet())
		return &Insert{Table: k.Insert.GetTable(), Rows: rows, NoWait: k.Insert.GetNoWait()}, err
	case *protocol.Step_Update:
		return decodeUpdate(k.Update)
	case *protocol.Step_Delete:
		key, err := decodeKey(k.Delete.GetKey())
		return &Delete{Table: k.Delete.GetTable(), Key: key, NoWait: k.Delete.GetNoWait()}, err
	case *protocol.Step_Modify_:
		return decodeModify(k.Modify)
	case *protocol.Step_LockTimeoutNanoseconds:
		if k.LockTimeoutNanoseconds <= 0 {
			return nil, errors.New("a lock timeout must be positive")
		}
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

// decodeRead clears NoWait where SkipLocked makes it pointless, so that no backend meets both.
func decodeRead(m *protocol.Step_Read) (Step, error) {
	f, err := decodeFragment(m.GetFragment())
	return &Read{
		Fragment: f, Lock: m.GetLock(), NoWait: m.GetNoWait() && !m.GetSkipLocked(),
		Shared: m.GetShared(), SkipLocked: m.GetSkipLocked(),
	}, err
}

func decodeUpdate(m *protocol.Step_Write) (Step, error) {
	key, err := decodeKey(m.GetKey())
	if err != nil {
		return nil, err
	}
	set, err := decodeRows(m.GetSet())
	if err != nil {
		return nil, err
	}
	if set.Count != key.Count || set.Count > 0 && len(set.Columns) == 0 {
		return nil, fmt.Errorf("an update has %d keys for %d rows of %d columns", key.Count, set.Count, len(set.Columns))
	}
	return &Update{Table: m.GetTable(), Key: key, Set: set, NoWait: m.GetNoWait()}, nil
}

func decodeModify(m *protocol.Step_Modify) (Step, error) {
	var d decoder
	step := &Modify{Table: m.GetTable(), Where: d.exprs(m.GetWhere())}
	for _, a := range m.GetSet() {
		step.Set = append(step.Set, Assignment{Column: a.GetColumn(), Value: d.expr(a.GetValue())})
	}
	if d.unknown {
		return nil, errUnknownStep
	}
	return step, nil
}

// decodeKey refuses a key without columns, which would name every row.
func decodeKey(m *protocol.Rows) (Rows, error) {
	if m.GetCount() > 0 && len(m.GetColumns()) == 0 {
		return Rows{}, errors.New("a key has no columns")
	}
	return decodeRows(m)
}

// decodeRows makes sure of the lengths that Values promises.
func decodeRows(m *protocol.Rows) (Rows, error) {
	rows := Rows{Count: int(m.GetCount()), Columns: make([]Values, len(m.GetColumns()))}
	for i, c := range m.GetColumns() {
		v := Values{Name: c.GetName(), Type: decodeType(c.GetType()), Null: c.GetNull()}
		var count int
		switch v.Type.Class() {
		case ClassInt:
			v.Ints, count = c.GetInts(), len(c.GetInts())
		case ClassFloat:
			v.Floats, count = c.GetFloats(), len(c.GetFloats())
		default:
			v.Text = cut(c.GetText(), c.GetLengths())
			count = len(v.Text)
		}
		if count != rows.Count || v.Null != nil && len(v.Null) != count {
			return Rows{}, fmt.Errorf("column %q does not have one value of its type for each of %d rows", v.Name, rows.Count)
		}
		rows.Columns[i] = v
	}
	return rows, nil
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
