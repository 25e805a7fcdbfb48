package plan

import (
	"fmt"
	"time"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/plugins/sdk"
)

// CachedScan pulls a table's columns through the chunk cache, where a Remote
// pushes work to the backend. On workers, each reads the chunks that it holds.
type CachedScan struct {
	NodeInfo
	Name schema.Name
	Cols []*Column
	// Names is parallel to Cols, and has their names in the table.
	Names []string
	// Conds and RuntimeFilters drop rows. A column is unpacked only for those that are left when it is needed.
	Conds          []Expr
	RuntimeFilters []RuntimeFilter
	Costs          Costs

	// origin stays in the gateway when the plan goes to workers.
	origin Origin
}

// Origin is where the rows of a CachedScan come from.
type Origin struct {
	Table *schema.Table
	// Fragment reads the table. Its Where is true of every wanted row, and rules out chunks.
	Fragment sdk.Fragment
}

// NewCachedScan returns a scan with the columns of another.
func NewCachedScan(scan *Scan, fragment sdk.Fragment) *CachedScan {
	t := scan.Table
	n := &CachedScan{NodeInfo: scan.NodeInfo, Name: schema.Name{Database: t.Database, Table: t.Name}, Cols: scan.Cols, origin: Origin{t, fragment}}
	for _, ordinal := range scan.Ordinals {
		n.Names = append(n.Names, t.Columns[ordinal].Name)
	}
	return n
}

// Origin is for the gateway alone.
func (n *CachedScan) Origin() *Origin { return &n.origin }

// ScanUnder returns the scan whose rows n only filters and computes on, or nil.
func ScanUnder(n Node) *CachedScan {
	switch n := n.(type) {
	case *CachedScan:
		return n
	case *Filter, *Project:
		return ScanUnder(*Inputs(n)[0])
	}
	return nil
}

// Costs are the estimates by which tables were pushed to or pulled. They are zero where there was no choice.
type Costs struct{ Push, Pull time.Duration }

func (c Costs) describe(pulled bool) string {
	const format = " [%s, estimated %.1f ms; %s %.1f ms]"
	push, pull := c.Push.Seconds()*1000, c.Pull.Seconds()*1000
	switch {
	case c == Costs{}:
		return ""
	case pulled:
		return fmt.Sprintf(format, "pull", pull, "push", push)
	default:
		return fmt.Sprintf(format, "push", push, "pull", pull)
	}
}

func describeCachedScan(n *CachedScan) string {
	text := "Cached scan " + n.Name.String()
	if len(n.Conds) > 0 {
		text += ": " + JoinExprs(n.Conds, " and ")
	}
	return text + describeRuntimeFilters(n.RuntimeFilters) + n.Costs.describe(true)
}
