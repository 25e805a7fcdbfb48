package schema

// Physical is what changes in place have left in a table on the nodes. A new Storage starts without any of it.
type Physical struct {
	// LastColumn, unless zero, is the greatest ID that any node may have a column for, even of a change that was undone.
	LastColumn int `json:"last_column,omitempty"`
	// Dropped has the ID and type of each column that is no longer declared, and is written empty.
	Dropped []ColumnDef `json:"dropped,omitempty"`
	// Keyed lists the string columns that keep their keys though they have lost their indexes.
	Keyed []int `json:"keyed,omitempty"`
	// Fills has, for a physical column that was added, the stored value of the rows before it, unless that is NULL.
	Fills map[string][]byte `json:"fills,omitempty"`
}

// LastColumnID returns the ID past which a new column may have any.
func (t *TableDef) LastColumnID() int {
	last := t.Physical.LastColumn
	for _, c := range t.Columns {
		last = max(last, c.ID)
	}
	return last
}

// Generations is those from one to another, both included.
type Generations struct {
	From int64 `json:"from"`
	To   int64 `json:"to"`
}

// Continue says that the table, whose Generation has been raised, has changed compatibly: rows that were written as before says are still right.
func (t *TableDef) Continue(before *TableDef) {
	t.Compatible = Generations{From: before.oldestCompatible(), To: t.Generation}
}

// Accepts reports whether only compatible changes lead from a generation to the table's own.
func (t *TableDef) Accepts(generation int64) bool {
	return t.Whole().oldestCompatible() <= generation && generation <= t.Generation
}

// Continues is Accepts for a definition, which may be of another physical table.
func (t *TableDef) Continues(before *TableDef) bool {
	return t.Storage == before.Storage && t.Accepts(before.Generation)
}

func (t *TableDef) oldestCompatible() int64 {
	if t.Compatible.To == t.Generation {
		return t.Compatible.From
	}
	return t.Generation
}

// HasColumnsOf reports whether two definitions of a table have the same columns, whatever their names and order.
func (t *TableDef) HasColumnsOf(other *TableDef) bool {
	for _, c := range t.Columns {
		if other.Ordinal(c.ID) < 0 {
			return false
		}
	}
	return len(t.Columns) == len(other.Columns)
}
