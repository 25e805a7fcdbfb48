package ddl

import (
	"cmp"
	"strconv"
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/sqlparse"
)

// setPartitions records a PARTITION BY clause, which may be nil, laid out as SHOW CREATE TABLE has it.
func (b *builder) setPartitions(p *sqlparser.PartitionOption) error {
	switch {
	case p == nil:
		return nil
	case p.Type == sqlparser.ListType:
		return sqlerr.Unsupported("PARTITION BY LIST")
	case p.SubPartition != nil:
		return sqlerr.Unsupported("SUBPARTITION")
	case p.Partitions >= 0 && len(p.Definitions) > 0 && p.Partitions != len(p.Definitions):
		return sqlerr.Syntax.New("Wrong number of partitions defined, mismatch with previous setting")
	}
	text, err := partitionFunction(p)
	if err != nil {
		return err
	}
	if p.Partitions >= 0 && len(p.Definitions) == 0 {
		text += "\nPARTITIONS " + strconv.Itoa(p.Partitions)
	}
	lines, seen := make([]string, len(p.Definitions)), map[string]bool{}
	for i, d := range p.Definitions {
		if seen[d.Name.Lowered()] {
			return sqlerr.DuplicatePartition.New("Duplicate partition name %s", d.Name.String())
		}
		seen[d.Name.Lowered()] = true
		if lines[i], err = b.partitionLine(p, d); err != nil {
			return err
		}
	}
	if len(lines) > 0 {
		text += "\n(" + strings.Join(lines, ",\n ") + ")"
	}
	return cmp.Or(checkText(text), b.setPartitioning("PARTITION BY "+text))
}

func partitionFunction(p *sqlparser.PartitionOption) (text string, err error) {
	var names []string
	for _, name := range p.ColList {
		names = append(names, sqlparser.String(name))
	}
	text = strings.Join(names, ",")
	if p.Expr != nil {
		text, err = sqlparse.ExprText(p.Expr)
	}
	switch {
	case p.Type == sqlparser.KeyType:
		text = "KEY (" + text + ")"
	case p.Type == sqlparser.HashType:
		text = "HASH (" + text + ")"
	case p.Expr != nil:
		text = "RANGE (" + text + ")"
	default:
		text = "RANGE  COLUMNS(" + text + ")"
	}
	if p.IsLinear {
		text = "LINEAR " + text
	}
	return text, err
}

func (b *builder) partitionLine(p *sqlparser.PartitionOption, d *sqlparser.PartitionDefinition) (string, error) {
	line, values := "PARTITION "+sqlparser.String(d.Name), d.Options.ValueRange
	switch {
	case len(d.Options.SubPartitionDefinitions) > 0:
		return "", sqlerr.Unsupported("SUBPARTITION")
	case d.Options.DataDirectory != nil || d.Options.IndexDirectory != nil:
		return "", sqlerr.Unsupported("a directory for a partition")
	case values == nil && p.Type == sqlparser.RangeType:
		return "", sqlerr.PartitionNeedsValues.New("Syntax error: RANGE PARTITIONING requires definition of VALUES LESS THAN for each partition")
	case values == nil:
	case values.Type == sqlparser.InType:
		return "", sqlerr.PartitionWrongValues.New("Only LIST PARTITIONING can use VALUES IN in partition definition")
	case p.Type != sqlparser.RangeType:
		return "", sqlerr.PartitionWrongValues.New("Only RANGE PARTITIONING can use VALUES LESS THAN in partition definition")
	case values.Maxvalue && p.Expr != nil:
		line += " VALUES LESS THAN MAXVALUE"
	default:
		bound, err := boundText(values)
		if err != nil {
			return "", err
		}
		// MySQL shows the number, which tools read to tell the age of a partition. chunkByRange refuses a bad value.
		if p.Expr != nil && len(values.Range) == 1 {
			if c, err := b.constant(values.Range[0]); err == nil && (isInteger(c.T) || c.T.Kind == sdk.Year) {
				bound = c.Value.Text(types.Type{Kind: sdk.BigInt, Unsigned: c.T.Unsigned})
			}
		}
		line += " VALUES LESS THAN (" + bound + ")"
	}
	if d.Options.Comment != nil {
		line += " COMMENT = " + quote(d.Options.Comment.Val)
	}
	return line + " ENGINE = InnoDB", nil
}

func isMaxValue(e sqlparser.Expr) bool {
	name, ok := e.(*sqlparser.ColName)
	return ok && name.Name.EqualString(sqlparse.MaxValue)
}

func (b *builder) chunkByClause() error {
	p, err := parsePartitioning(b.Def.Partitioning)
	if err != nil {
		return err
	}
	if p.Type == sqlparser.RangeType {
		return b.chunkByRange(p)
	}
	b.Chunking.Group.Chunking = schema.ByHash
	if p.Partitions >= 0 || len(p.Definitions) > 0 {
		b.Chunking.Chunks = max(p.Partitions, len(p.Definitions))
		if err := checkChunks(b.Chunking.Chunks); err != nil {
			return err
		}
	}
	if p.Type == sqlparser.HashType {
		_, err := b.addIntegerShardColumn(p.Expr)
		return err
	}
	if len(p.ColList) == 0 {
		b.Def.ShardKey = effectivePrimaryKey(b.Def)
		if b.Def.ShardKey == nil {
			return sqlerr.UnknownPartitionColumn.New("Field in list of fields for partition function not found in table")
		}
	}
	for _, name := range p.ColList {
		if _, err := b.addShardColumn(name.String()); err != nil {
			return err
		}
	}
	return nil
}

func (b *builder) addIntegerShardColumn(e sqlparser.Expr) (*schema.ColumnDef, error) {
	name, ok := e.(*sqlparser.ColName)
	if !ok {
		return nil, sqlerr.Unsupported("partitioning by the expression " + sqlparser.String(e))
	}
	c, err := b.addShardColumn(name.Name.String())
	if err == nil && !isInteger(c.Type) && c.Type.Kind != sdk.Year {
		return nil, errPartitionType(c)
	}
	return c, err
}

func parsePartitioning(clause string) (*sqlparser.PartitionOption, error) {
	stmt, err := sqlparse.Parse("ALTER TABLE t " + clause)
	if err != nil {
		return nil, err
	}
	return stmt.(*sqlparser.AlterTable).PartitionOption, nil
}

// boundText returns the values of VALUES LESS THAN, separated by commas.
func boundText(values *sqlparser.PartitionValueRange) (_ string, err error) {
	if values.Maxvalue {
		return sqlparse.MaxValue, nil
	}
	texts := make([]string, len(values.Range))
	for i, e := range values.Range {
		if isMaxValue(e) {
			texts[i] = sqlparse.MaxValue
		} else if texts[i], err = sqlparse.ExprText(e); err != nil {
			return "", err
		}
	}
	return strings.Join(texts, ","), nil
}
