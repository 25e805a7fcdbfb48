package ddl

import (
	"slices"
	"strconv"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/storage/job"
)

// changesPartitions reports whether a statement works on single partitions. It then changes nothing else.
func changesPartitions(stmt *sqlparser.AlterTable) bool {
	return stmt.PartitionSpec != nil && stmt.PartitionSpec.Action != sqlparser.RemoveAction
}

func truncatesPartitions(stmt *sqlparser.AlterTable) bool {
	return stmt.PartitionSpec != nil && stmt.PartitionSpec.Action == sqlparser.TruncateAction
}

func errNotPartitioned() error {
	return sqlerr.NotPartitioned.New("Partition management on a not partitioned table is not possible")
}

func errLastPartition() error {
	return sqlerr.CannotDropAllPartitions.New("Cannot remove all partitions, use DROP TABLE instead")
}

// changePartitions edits the table's PARTITION BY. The draft describes a copy, which its ranges may spare.
func (a *alteration) changePartitions(spec *sqlparser.PartitionSpec) error {
	if !IsPartitioned(a.old) {
		return errNotPartitioned()
	}
	clause, err := parsePartitioning(a.old.Partitioning)
	if err != nil {
		return err
	}
	a.Rebuild = true
	chunks := a.env.Catalog.Groups[a.old.Group].InOrder()
	switch {
	case !slices.Contains([]sqlparser.PartitionSpecAction{
		sqlparser.AddAction, sqlparser.DropAction, sqlparser.TruncateAction, sqlparser.ReorganizeAction, sqlparser.CoalesceAction,
	}, spec.Action):
		return sqlerr.Unsupported("ALTER TABLE ... " + sqlparser.String(spec))
	case spec.IsAll:
		a.Discarded, a.NextID = chunks, 1
		return nil
	case clause.Type != sqlparser.RangeType:
		return a.changeHashPartitions(clause, spec, len(chunks))
	}
	a.ranges = slices.Clone(chunks)
	switch spec.Action {
	case sqlparser.AddAction:
		return a.addRanges(clause, spec.Definitions)
	case sqlparser.DropAction:
		return a.dropRanges(clause, spec.Names)
	case sqlparser.TruncateAction:
		return a.truncateRanges(clause, spec.Names)
	case sqlparser.ReorganizeAction:
		return a.reorganizeRanges(clause, spec.Names, spec.Definitions)
	default:
		return sqlerr.CoalesceNeedsHash.New("COALESCE PARTITION can only be used on HASH/KEY partitions")
	}
}

// checkDiscardable refuses to discard rows that others may refer to. Those may be the table's own, unless all go.
func (a *alteration) checkDiscardable() error {
	if a.Discarded == nil {
		return nil
	}
	emptied := len(a.Discarded) == len(a.env.Catalog.Groups[a.old.Group].InOrder())
	if r, found := a.env.outsideChild(a.old.Name, func(child schema.Name) bool { return emptied && child == a.old.Name }); found {
		return errTruncateReferenced(r)
	}
	return nil
}

func findPartition(clause *sqlparser.PartitionOption, name sqlparser.IdentifierCI) int {
	return slices.IndexFunc(clause.Definitions, func(d *sqlparser.PartitionDefinition) bool { return d.Name.Equal(name) })
}

// findPartitions returns the positions, in order, of a list that must name each partition once.
func findPartitions(clause *sqlparser.PartitionOption, names sqlparser.Partitions, verb string) (positions []int, _ error) {
	for _, name := range names {
		i := findPartition(clause, name)
		if i < 0 || slices.Contains(positions, i) {
			return nil, sqlerr.WrongPartitionList.New("Error in list of partitions to %s", verb)
		}
		positions = append(positions, i)
	}
	slices.Sort(positions)
	return positions, nil
}

func (a *alteration) addRanges(clause *sqlparser.PartitionOption, added []*sqlparser.PartitionDefinition) error {
	if len(added) == 0 {
		return errUndefinedRanges()
	}
	clause.Definitions = append(clause.Definitions, added...)
	a.ranges = append(a.ranges, slices.Repeat([]int{job.NewChunk}, len(added))...)
	return a.setPartitions(clause)
}

func (a *alteration) dropRanges(clause *sqlparser.PartitionOption, names sqlparser.Partitions) error {
	if len(names) >= len(clause.Definitions) {
		return errLastPartition()
	}
	positions, err := findPartitions(clause, names, "DROP")
	if err != nil {
		return err
	}
	for _, i := range slices.Backward(positions) {
		// MySQL's copy keeps the rows, and fails unless a later partition takes them.
		if a.asked.algorithm != algorithmCopy {
			a.Discarded = append(a.Discarded, a.ranges[i])
		}
		clause.Definitions, a.ranges = slices.Delete(clause.Definitions, i, i+1), slices.Delete(a.ranges, i, i+1)
	}
	return a.setPartitions(clause)
}

func (a *alteration) truncateRanges(clause *sqlparser.PartitionOption, names sqlparser.Partitions) error {
	for _, name := range names {
		i := findPartition(clause, name)
		if i < 0 {
			return sqlerr.UnknownPartition.New("Unknown partition '%s' in table '%s'", name.String(), a.Def.Table)
		}
		if a.ranges[i] != job.NewChunk {
			a.Discarded, a.ranges[i] = append(a.Discarded, a.ranges[i]), job.NewChunk
		}
	}
	// As with ALL, AUTO_INCREMENT starts again. That takes a new table, into which there is nothing to copy.
	if len(a.Discarded) == len(a.ranges) {
		a.NextID, a.ranges = 1, nil
	}
	return nil
}

func (a *alteration) reorganizeRanges(clause *sqlparser.PartitionOption, names sqlparser.Partitions, into []*sqlparser.PartitionDefinition) error {
	if len(names) > len(clause.Definitions) {
		return sqlerr.TooManyToReorganize.New("More partitions to reorganize than there are partitions")
	}
	positions, err := findPartitions(clause, names, "REORGANIZE")
	if err != nil {
		return err
	}
	first, end := positions[0], positions[len(positions)-1]+1
	replacing, edited := *clause, *clause
	replacing.Definitions, edited.Definitions = into, slices.Concat(clause.Definitions[:first], into, clause.Definitions[end:])
	if end-first != len(positions) {
		return sqlerr.PartitionsNotAdjacent.New("When reorganizing a set of partitions they must be in consecutive order")
	}
	if err := a.setPartitions(&edited); err != nil {
		return err
	}
	old, err := a.readBounds(clause)
	if err != nil {
		return err
	}
	bounds, err := a.readBounds(&replacing)
	if err != nil {
		return err
	}
	if err := a.checkRising(slices.Concat(old[:first], bounds, old[end:])); err != nil {
		return err
	}
	if was, is := old[end-1], bounds[len(bounds)-1]; a.below(is, was) || a.below(was, is) && end < len(old) {
		return sqlerr.ReorganizeChangesRange.New("Reorganize of range partitions cannot change total ranges except for last partition where it can extend the range")
	}
	// A new partition can keep the chunk of one old partition that lies wholly within it.
	kept := slices.Repeat([]int{job.NewChunk}, len(bounds))
	for i, k := first, 0; i < end; i++ {
		for a.below(bounds[k], old[i]) {
			k++
		}
		if within := k == 0 || i > first && !a.below(old[i-1], bounds[k-1]); within && kept[k] == job.NewChunk {
			kept[k] = a.ranges[i]
		}
	}
	a.ranges = slices.Replace(a.ranges, first, end, kept...)
	return nil
}

// changeHashPartitions changes their number. They have other rows than MySQL's, so none can be truncated by its name.
func (a *alteration) changeHashPartitions(clause *sqlparser.PartitionOption, spec *sqlparser.PartitionSpec, count int) error {
	change := len(spec.Definitions)
	if spec.Number != nil {
		change, _ = strconv.Atoi(spec.Number.Val) // the parser has seen digits, and too many give the greatest int
	}
	switch adds := spec.Action == sqlparser.AddAction; {
	case spec.Action == sqlparser.DropAction:
		return sqlerr.DropNeedsRange.New("DROP PARTITION can only be used on RANGE/LIST partitions")
	case spec.Action == sqlparser.ReorganizeAction && len(spec.Names) != len(spec.Definitions):
		return sqlerr.ReorganizeChangesCount.New("REORGANIZE PARTITION can only be used to reorganize partitions not to change their numbers")
	case spec.Action == sqlparser.ReorganizeAction, spec.Action == sqlparser.TruncateAction:
		return sqlerr.Unsupported("naming a partition of a hashed table")
	case adds && change == 0:
		return sqlerr.NoPartitionAdded.New("At least one partition must be added")
	case adds && change > maxChunks:
		return checkChunks(change)
	case adds:
		clause.Partitions = count + change
	case change == 0:
		return sqlerr.NoPartitionCoalesced.New("At least one partition must be coalesced")
	case change >= count:
		return errLastPartition()
	default:
		clause.Partitions = count - change
	}
	// Once one partition has been declared by name, MySQL lists them all.
	if len(clause.Definitions)+len(spec.Definitions) > 0 {
		unnamed := clause.Partitions - len(spec.Definitions)
		for i := len(clause.Definitions); i < unnamed; i++ {
			name := sqlparser.NewIdentifierCI("p" + strconv.Itoa(i))
			clause.Definitions = append(clause.Definitions, &sqlparser.PartitionDefinition{Name: name, Options: new(sqlparser.PartitionDefinitionOptions)})
		}
		clause.Definitions = append(clause.Definitions[:unnamed], spec.Definitions...)
	}
	return a.setPartitions(clause)
}
