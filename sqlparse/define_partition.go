package sqlparse

import (
	"slices"

	"vitess.io/vitess/go/vt/sqlparser"
)

// Vitess's ADD PARTITION takes just one definition. So it is read as a REORGANIZE PARTITION,
// which takes several, or as a COALESCE PARTITION, which takes a number, and then given back its action.

// addPartition returns the position of ADD PARTITION, or -1.
func (src *tokenized) addPartition() int {
	starts := src.clauseStarts()
	if i := slices.IndexFunc(starts, func(start int) bool { return src.spells(start, "ADD PARTITION") }); i >= 0 {
		return starts[i]
	}
	return -1
}

func (src *tokenized) editAddPartition() {
	switch i := src.addPartition(); {
	case i < 0:
	case src.kind(i+2) == '(':
		src.replace(i, i+2, "REORGANIZE PARTITION `-` INTO")
	case src.kind(i+2) == sqlparser.PARTITIONS:
		src.replace(i, i+3, "COALESCE PARTITION")
	case src.kind(i+2) == endOfText:
		src.replace(i, i+2, "COALESCE PARTITION 0")
	}
}

// finishAddPartition leaves either Definitions or Number in the PartitionSpec.
func (src *tokenized) finishAddPartition(stmt sqlparser.Statement) {
	if alter, ok := stmt.(*sqlparser.AlterTable); ok && alter.PartitionSpec != nil && src.addPartition() >= 0 {
		alter.PartitionSpec.Action, alter.PartitionSpec.Names = sqlparser.AddAction, nil
	}
}
