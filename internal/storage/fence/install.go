package fence

import (
	"context"
	"errors"
	"math/rand/v2"

	"github.com/headgate-db/headgate/internal/storage/internal/layout"
	"github.com/headgate-db/headgate/internal/storage/node"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// Install gives a node the tables of control rows and of slots, unless it has them.
func Install(ctx context.Context, nodes *node.Set, name string) error {
	backend, err := nodes.Backend(node.Named(name))
	if err != nil {
		return err
	}
	for _, t := range []*sdk.Table{layout.SystemTable(ControlTable, controlColumns, 2), layout.SystemTable(slotTable, slotColumns, 1)} {
		if err := backend.DefineTable(ctx, t); err != nil {
			return err
		}
	}
	// A copy of another database's control rows must not pass for one of these, even under the same name.
	epoch := rand.Int64N(1 << 62)
	values := make([]sdk.Values, len(slotColumns))
	for number := range int64(slots) {
		for i, x := range []int64{number, 0, epoch, 0} {
			values[i].Ints = append(values[i].Ints, x)
		}
	}
	err = nodes.Alone(ctx, name, nil, &sdk.Insert{Table: slotTable, Rows: layout.Named(slots, slotColumns, values)})
	if errors.Is(err, sdk.ErrDuplicate) {
		return nil
	}
	return err
}

// UpgradeRows rewrites the control rows of the first layout, whose storage IDs were
// not negated and whose versions counted all commits. It waits for commits in doubt, which have them locked.
func UpgradeRows(ctx context.Context, tx Runner) error {
	old := layout.Test(sdk.OpGt, storageColumn, layout.Int(0))
	read := ReadRows(old)
	read.Lock = true
	outcomes, err := tx.Run(ctx, read)
	if err != nil {
		return err
	}
	rows := RowsOf(outcomes[0])
	for i, r := range rows {
		if r.Chunk != ExtentChunk {
			rows[i].Version, rows[i].Hits = 0, r.Hits+r.Version
		}
	}
	_, err = tx.Run(ctx, &sdk.Modify{Table: ControlTable, Where: []sdk.Expr{old}}, insertRows(rows))
	return err
}
