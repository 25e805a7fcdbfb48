package ddl

import (
	"cmp"
	"encoding/hex"
	"slices"
	"time"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/plan"
	"github.com/headgate-db/headgate/internal/schema"
	"github.com/headgate-db/headgate/internal/sqlerr"
	"github.com/headgate-db/headgate/internal/types"
	"github.com/headgate-db/headgate/plugins/sdk"
	"github.com/headgate-db/headgate/sqlparse/binder"
)

// bound is the values that a partition is less than. One that is shorter than the shard key goes on with MAXVALUE.
type bound []types.Value

// boundReader turns a value of VALUES LESS THAN into one of a column of the
// shard key. It reports false if that is above all the column's values.
type boundReader func(partition string, e sqlparser.Expr) (v types.Value, finite bool, err error)

func (b *builder) chunkByRange(p *sqlparser.PartitionOption) error {
	bounds, err := b.readBounds(p)
	if err != nil {
		return err
	}
	return b.setBounds(bounds)
}

// readBounds sets the shard key, and returns the bound of each partition.
func (b *builder) readBounds(p *sqlparser.PartitionOption) (bounds []bound, err error) {
	if len(p.Definitions) == 0 {
		return nil, errUndefinedRanges()
	}
	b.Def.ShardKey = nil
	readers, err := b.boundReaders(p)
	if err = cmp.Or(err, checkChunks(len(p.Definitions))); err != nil {
		return nil, err
	}
	for i, d := range p.Definitions {
		values, limit := d.Options.ValueRange, bound{}
		switch {
		case values.Maxvalue && p.Expr != nil && i < len(p.Definitions)-1:
			return nil, sqlerr.MaxValueNotLast.New("MAXVALUE can only be used in last partition definition")
		case max(len(values.Range), 1) != len(readers):
			return nil, sqlerr.PartitionColumnCount.New("Inconsistency in usage of column lists for partitioning")
		}
		for k, e := range values.Range {
			if isMaxValue(e) {
				break
			}
			v, finite, err := readers[k](d.Name.String(), e)
			if err != nil {
				return nil, err
			}
			if finite {
				limit = append(limit, v)
			}
		}
		bounds = append(bounds, limit)
	}
	return bounds, nil
}

func errUndefinedRanges() error {
	return sqlerr.PartitionsUndefined.New("For RANGE partitions each partition must be defined")
}

func (b *builder) checkRising(bounds []bound) error {
	for i := 1; i < len(bounds); i++ {
		if !b.below(bounds[i-1], bounds[i]) {
			return sqlerr.RangeNotIncreasing.New("VALUES LESS THAN value must be strictly increasing for each partition")
		}
	}
	return nil
}

// setBounds completes a chunking by ranges of the shard key.
func (b *builder) setBounds(bounds []bound) error {
	group := &b.Chunking.Group
	group.Chunking = schema.ByRange
	for _, limit := range bounds {
		texts := make([]string, len(limit))
		for k, v := range limit {
			if t := b.columnByID(b.Def.ShardKey[k]).Type; t.Collation == types.Binary {
				texts[k] = hex.EncodeToString([]byte(v.Bytes))
			} else {
				texts[k] = v.Text(t)
			}
		}
		group.Bounds = append(group.Bounds, texts)
	}
	return b.checkRising(bounds)
}

func (b *builder) below(x, y bound) bool {
	for k := range min(len(x), len(y)) {
		order := cmp.Or(cmp.Compare(x[k].Int, y[k].Int), cmp.Compare(x[k].Float, y[k].Float), x[k].Decimal.Compare(y[k].Decimal))
		switch t := b.columnByID(b.Def.ShardKey[k]).Type; t.Class() {
		case sdk.ClassString:
			order = t.Collation.Compare([]byte(x[k].Bytes), []byte(y[k].Bytes))
		case sdk.ClassUint:
			order = cmp.Compare(uint64(x[k].Int), uint64(y[k].Int))
		}
		if order != 0 {
			return order < 0
		}
	}
	return len(x) > len(y)
}

// boundReaders sets the shard key, and returns a reader for each of its columns.
func (b *builder) boundReaders(p *sqlparser.PartitionOption) (readers []boundReader, err error) {
	for _, name := range p.ColList {
		c, err := b.addShardColumn(name.String())
		if err != nil {
			return nil, err
		}
		if !isInteger(c.Type) && !slices.Contains([]sdk.Kind{sdk.Date, sdk.Datetime, sdk.Time, sdk.Char, sdk.VarChar}, c.Type.Kind) {
			return nil, errPartitionType(c)
		}
		readers = append(readers, b.columnReader(*c))
	}
	if p.Expr == nil {
		return readers, nil
	}
	if call, ok := p.Expr.(*sqlparser.FuncExpr); ok && len(call.Exprs) == 1 && firstDays[call.Name.Lowered()] != nil {
		if name, ok := call.Exprs[0].(*sqlparser.ColName); ok {
			c, err := b.addShardColumn(name.Name.String())
			if err != nil {
				return nil, err
			}
			if c.Type.Kind != sdk.Date && c.Type.Kind != sdk.Datetime {
				return nil, errPartitionFunction()
			}
			return []boundReader{b.dayReader(c.Type, firstDays[call.Name.Lowered()])}, nil
		}
	}
	c, err := b.addIntegerShardColumn(p.Expr)
	if err != nil {
		return nil, err
	}
	return []boundReader{b.integerReader(c.Type)}, nil
}

func errPartitionFunction() error {
	return sqlerr.WrongPartitionFunction.New("Constant, random or timezone-dependent expressions in (sub)partitioning function are not allowed")
}

// constant evaluates a bound, which must come out the same whenever the table is altered.
func (b *builder) constant(e sqlparser.Expr) (*plan.Const, error) {
	if sessionPart(e, true) != "" {
		return nil, errPartitionFunction()
	}
	typed, err := binder.BindOver(e, nil, b.env.Session)
	switch c, ok := typed.(*plan.Const); {
	case err != nil:
		return nil, err
	case !ok:
		return nil, errPartitionFunction()
	case c.Value.Null:
		return nil, sqlerr.NullBound.New("Not allowed to use NULL value in VALUES LESS THAN")
	default:
		return c, nil
	}
}

func (b *builder) columnReader(c schema.ColumnDef) boundReader {
	return func(_ string, e sqlparser.Expr) (types.Value, bool, error) {
		given, err := b.constant(e)
		if err != nil {
			return types.Value{}, false, err
		}
		v, err := b.env.Assign(e, c)
		if err != nil || isInteger(given.T) != isInteger(c.Type) {
			return v, false, sqlerr.WrongBoundType.New("Partition column values of incorrect type")
		}
		return v, true, nil
	}
}

// integerReader reads a bound that may lie outside the range of its column.
func (b *builder) integerReader(t types.Type) boundReader {
	return func(partition string, e sqlparser.Expr) (types.Value, bool, error) {
		c, err := b.constant(e)
		switch {
		case err != nil:
			return types.Value{}, false, err
		case !isInteger(c.T) && c.T.Kind != sdk.Year:
			return c.Value, false, sqlerr.BoundNotInteger.New("VALUES value for partition '%s' must have type INT", partition)
		case c.Value.Int < 0 && c.T.Class() == sdk.ClassInt && (t.Unsigned || t.Kind == sdk.Year):
			return c.Value, false, sqlerr.BoundOutOfDomain.New("Partition constant is out of partition function domain")
		}
		return c.Value, c.Value.Int >= 0 || c.T.Class() == sdk.ClassInt || t.Class() == sdk.ClassUint, nil
	}
}

const (
	// unixEpochDay is TO_DAYS('1970-01-01').
	unixEpochDay = 719528
	// lastDay is TO_DAYS('9999-12-31').
	lastDay  = 3652424
	lastYear = 9999
)

// firstDays has, for each function that a date can be partitioned by, the first day on which it has a value.
var firstDays = map[string]func(n int) time.Time{
	"year":    func(n int) time.Time { return time.Date(n, time.January, 1, 0, 0, 0, 0, time.UTC) },
	"to_days": func(n int) time.Time { return time.Unix(0, 0).UTC().AddDate(0, 0, n-unixEpochDay) },
}

func (b *builder) dayReader(t types.Type, firstDay func(int) time.Time) boundReader {
	return func(partition string, e sqlparser.Expr) (types.Value, bool, error) {
		n, finite, err := b.integerReader(types.BigInt)(partition, e)
		if err != nil || !finite {
			return n, false, err
		}
		day := firstDay(int(min(max(n.Int, 0), lastDay+1)))
		if day.Year() < 1 {
			// No real date is below such a bound, which MySQL's manual suggests for invalid ones.
			return types.Value{}, true, nil
		}
		return dateValue(day, t), day.Year() <= lastYear, nil
	}
}

// dateValue returns a whole second as a value of a DATE, a DATETIME or a TIMESTAMP.
func dateValue(at time.Time, t types.Type) types.Value {
	d := sdk.DateTime{Year: at.Year(), Month: int(at.Month()), Day: at.Day(), Hour: at.Hour(), Minute: at.Minute(), Second: at.Second()}
	if t.Kind == sdk.Date {
		return types.Value{Int: d.PackDate()}
	}
	return types.Value{Int: d.Pack()}
}
