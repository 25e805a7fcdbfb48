package differential

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/headgate-db/headgate/test/answers"
	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/sample"
)

const stepsPerSeed = 120

// rangeTable is a table whose keys and bounds are made from small numbers, in their order.
type rangeTable struct {
	column, partitioning string
	// key is a value of the column k, and bound the values of VALUES LESS THAN.
	key, bound func(n int) string
	// ours adds to the definition on the gateway what MySQL does not allow, and changes no answer.
	ours string
}

func day(n int) string {
	return time.Date(2024, time.January, 1+3*n, 0, 0, 0, 0, time.UTC).Format("'2006-01-02'")
}

func word(n int) string { return fmt.Sprintf("'k%04d'", n) }

var rangeTables = []rangeTable{
	{column: "int", partitioning: "range (k)", key: strconv.Itoa, bound: strconv.Itoa},
	{column: "date", partitioning: "range (to_days(k))", key: day, bound: func(n int) string { return "to_days(" + day(n) + ")" }},
	{
		column: "datetime", partitioning: "range (year(k))",
		key:   func(n int) string { return fmt.Sprintf("'%d-07-01'", 1900+n) },
		bound: func(n int) string { return strconv.Itoa(1900 + n) },
	},
	{column: "varchar(9)", partitioning: "range columns (k, id)", key: word, bound: func(n int) string { return word(n) + ", 40" }},
	{column: "int", partitioning: "range (k)", key: strconv.Itoa, bound: strconv.Itoa, ours: ", unique (id)"},
}

// TestRandomPartitionChanges changes partitions between writes, reads and rebalances. A subtest is named for its seed.
func TestRandomPartitionChanges(t *testing.T) {
	t.Parallel()
	gateway := startWithWorkers(t, 2, gateways.MixedNodes(t)...)
	first, count := sample.Seed(t), sample.Number(t, "HEADGATE_SESSIONS", len(rangeTables))
	for seed := first; seed < first+count; seed++ {
		if !sample.Takes(t, seed, 2) {
			continue
		}
		t.Run(strconv.Itoa(seed), func(t *testing.T) {
			twin := newTwin(t, defaultCollation)
			s := &partitionSession{
				lockstep: &lockstep{reference: pin(t, twin.DB, "use "+twin.Name), gateway: newManaged(t, gateway, twin.Name, defaultCollation)},
				Rand:     rand.New(rand.NewPCG(uint64(seed), 0)), rangeTable: rangeTables[seed%len(rangeTables)],
				cli: gateway.CLI(), name: twin.Name + ".t",
			}
			s.run(t)
		})
	}
}

type partitionSession struct {
	*lockstep
	*rand.Rand
	rangeTable
	cli  gateways.CLI
	name string
	// partitions is what the table has, and lastID numbers both those and the rows.
	partitions []partition
	lastID     int
}

// partition has the bound zero for MAXVALUE.
type partition struct {
	name  string
	bound int
}

func (s *partitionSession) run(t *testing.T) {
	s.partitions = s.newPartitions(10, 20, 30, 40)
	definition := "create table t (id int, k " + s.column + ", v int, primary key (k, id), key (v)%s) partition by " + s.partitioning + s.define(s.partitions)
	exec(t, s.reference, fmt.Sprintf(definition, ""))
	exec(t, s.gateway, fmt.Sprintf(definition, s.ours))
	var changed, written int
	for range stepsPerSeed {
		switch n := s.IntN(40); {
		case n == 0:
			s.cli.Run(t, "rebalance", "run", s.name, "--method", []string{"balanced", "chunk", "tree"}[s.IntN(3)])
		case n < 14:
			statement, after := s.change()
			if s.apply(t, "alter table t "+statement).errorNumber == 0 {
				s.partitions, changed = after, changed+1
			}
			s.same(t, "select partition_name, partition_ordinal_position, partition_description from information_schema.partitions where table_schema = database()")
		default:
			written += int(s.apply(t, s.write()).affected)
		}
		// Every other query is big, and so reads the cache.
		exec(t, s.gateway, "set headgate_small_query_rows = "+[]string{"0", "default"}[s.IntN(2)])
		s.same(t, "select * from t")
		s.same(t, "select * from t where "+s.condition())
		s.same(t, "select * from t where "+s.condition()+" order by k, id limit 3")
	}
	s.cli.Run(t, "rebalance", "verify")
	s.cli.Run(t, "rebalance", "plan", s.name, "--compare")
	s.cli.Run(t, "rebalance", "run", s.name, "--method", "naive")
	s.same(t, "select * from t")
	if changed < stepsPerSeed/10 || written < stepsPerSeed {
		t.Errorf("%d changes and %d written rows are too few to show anything", changed, written)
	}
}

func (s *partitionSession) same(t *testing.T, query string) {
	t.Helper()
	if diff := (answers.Comparison{}).DiffRows(fetch(t, s.reference, query), fetch(t, s.gateway, query)); diff != "" {
		s.fail(t, query+": "+diff)
	}
}

func (s *partitionSession) newPartitions(bounds ...int) (list []partition) {
	for _, bound := range bounds {
		s.lastID++
		list = append(list, partition{fmt.Sprint("p", s.lastID), bound})
	}
	return list
}

func (s *partitionSession) define(list []partition) string {
	return " (" + strings.Join(each(list, func(p partition) string {
		values := s.bound(p.bound)
		if p.bound == 0 {
			values = "maxvalue" + strings.Repeat(", maxvalue", strings.Count(s.partitioning, ","))
		}
		return "partition " + p.name + " values less than (" + values + ")"
	}), ", ") + ")"
}

// top returns the greatest bound but MAXVALUE among the first n partitions, or zero.
func (s *partitionSession) top(n int) (top int) {
	for _, p := range s.partitions[:n] {
		top = max(top, p.bound)
	}
	return top
}

// change returns a clause, which may be wrong, and the partitions after it if it is not.
func (s *partitionSession) change() (clause string, after []partition) {
	all := s.partitions
	first := s.IntN(len(all))
	end := min(first+1+s.IntN(2), len(all))
	names := strings.Join(each(all[first:end], func(p partition) string { return p.name }), ", ")
	switch top := s.top(len(all)); s.IntN(8) {
	case 0, 1:
		added := s.newPartitions([]int{top + s.IntN(9) + 1, []int{0, top + 10, top + 15}[s.IntN(3)]}[:1+s.IntN(2)]...)
		return "add partition" + s.define(added), slices.Concat(all, added)
	case 2, 3:
		return "drop partition " + names, slices.Concat(all[:first], all[end:])
	case 4:
		return "truncate partition " + names, all
	default:
		var bounds []int
		for bound := s.top(first); len(bounds) < s.IntN(4); {
			bound += 1 + s.IntN(5)
			bounds = append(bounds, bound)
		}
		last := all[end-1].bound
		if s.IntN(8) == 0 {
			last = []int{0, top + 5}[s.IntN(2)]
		}
		into := s.newPartitions(append(bounds, last)...)
		return "reorganize partition " + names + " into" + s.define(into), slices.Concat(all[:first], into, all[end:])
	}
}

// someKey is now and then past the last bound.
func (s *partitionSession) someKey() string { return s.key(s.IntN(s.top(len(s.partitions)) + 3)) }

func (s *partitionSession) condition() string {
	switch s.IntN(4) {
	case 0:
		return "k " + []string{"<", "<=", "=", ">=", ">"}[s.IntN(5)] + " " + s.someKey()
	case 1:
		return "k in (" + s.someKey() + ", " + s.someKey() + ", " + s.someKey() + ")"
	case 2:
		return "k between " + s.someKey() + " and " + s.someKey()
	default:
		return fmt.Sprintf("(k < %s or id = %d)", s.someKey(), s.IntN(s.lastID))
	}
}

func (s *partitionSession) write() string {
	switch s.IntN(8) {
	case 0:
		return fmt.Sprintf("delete from t where v = %d and %s", s.IntN(3), s.condition())
	case 1:
		return "update t set v = v + 1 where " + s.condition()
	case 2:
		return fmt.Sprintf("update t set k = %s where id %% 7 = %d", s.someKey(), s.IntN(7))
	default:
		rows := make([]string, 1+s.IntN(6))
		for i := range rows {
			s.lastID++
			rows[i] = fmt.Sprintf("(%d, %s, %d)", s.lastID, s.someKey(), s.IntN(3))
		}
		return "insert into t values " + strings.Join(rows, ", ")
	}
}
