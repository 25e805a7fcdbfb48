package differential

import (
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/headgate-db/headgate/test/gateways"
	"github.com/headgate-db/headgate/test/sample"
)

// TestRandomSchemas generates tables with keys of every kind among them, and then writes and alters them, on both
// a gateway and MySQL. Only the gateway's are chunked. A subtest is named for its seed, which reproduces it alone.
func TestRandomSchemas(t *testing.T) {
	t.Parallel()
	first, count := sample.Seed(t), sample.Number(t, "HEADGATE_SCHEMAS", 12)
	gateway := startOn(t, gateways.MixedNodes(t)...)
	for seed := first; seed < first+count; seed++ {
		if !sample.Takes(t, seed, 3) {
			continue
		}
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			d := &designer{writer: writer{rand.New(rand.NewPCG(uint64(seed), 1))}, partitioned: map[string]bool{}}
			d.run(t, newLockstep(t, gateway))
		})
	}
	gateway.CLI().Run(t, "rebalance", "verify")
}

// designer generates a schema, and statements for it. Every table has the columns id, a, b and s, and few values in each.
type designer struct {
	writer
	tables []target
	// partitioned says, by name, which have PARTITION BY on the gateway.
	partitioned map[string]bool
	// names counts the keys and columns that it has named.
	names int
}

func (d *designer) run(t *testing.T, l *lockstep) {
	const tables, statements = 4, 200
	for len(d.tables) < tables {
		d.create(t, l)
	}
	refusals := map[uint16]int{}
	for range statements {
		tg := d.table()
		switch n := d.IntN(50); {
		case n == 0:
			l.apply(t, "commit")
			d.chunk(t, l, tg)
		case n < 4:
			d.alter(t, l, tg)
		case n < 8:
			l.apply(t, d.oneOf("begin", "commit", "rollback"))
		case n < 12:
			l.compare(t, target{name: tg.name + " where " + d.condition()})
		default:
			refusals[l.apply(t, d.statement(tg)).errorNumber]++
		}
		l.compare(t, d.tables...)
	}
	l.apply(t, "commit")
	if refusals[0] < statements/5 || len(refusals) < 2 {
		t.Errorf("the writes ended as %v, which is too little to show anything", refusals)
	}
}

func (d *designer) table() target { return d.tables[d.IntN(len(d.tables))] }

func (d *designer) name(prefix string) string {
	d.names++
	return fmt.Sprint(prefix, d.names)
}

// create may draw a table that MySQL refuses. The gateway must then refuse it too.
func (d *designer) create(t *testing.T, l *lockstep) {
	tg := target{name: d.name("t")}
	parts := []string{"id int not null primary key", "a int", "b int", "s varchar(4)"}
	if d.IntN(2) == 0 {
		parts = append(parts, d.column())
	}
	for range 1 + d.IntN(2) {
		parts = append(parts, d.index())
	}
	for range d.IntN(3) {
		parts = append(parts, d.foreignKey(tg))
	}
	if l.apply(t, "create table "+tg.name+" ("+strings.Join(parts, ", ")+")").errorNumber != 0 {
		return
	}
	d.tables = append(d.tables, tg)
	d.chunk(t, l, tg)
	for id := range 8 {
		l.apply(t, fmt.Sprintf("insert ignore into %s (id, a, b, s) values (%d, %s, %s, %s)", tg.name, id, d.number(), d.number(), d.text()))
	}
}

func (d *designer) chunk(t *testing.T, l *lockstep, tg target) {
	chunking := d.oneOf(
		"partition by key (id) partitions 5", "partition by key (a) partitions 4", "partition by key (s, b) partitions 7", byRange("b"),
		replicated, `engine_attribute = '{"whole":true}'`, grid(`"a","stride":4`, `"id","stride":5`))
	exec(t, l.gateway, "alter table "+tg.name+" "+chunking)
	d.partitioned[tg.name] = strings.HasPrefix(chunking, "partition")
}

// alter makes a change. MySQL's table has no PARTITION BY, which would bar foreign keys. With one, MySQL copies for more
// changes of virtual columns and counts the rows, as the gateway does. So there the two counts are of different tables.
func (d *designer) alter(t *testing.T, l *lockstep, tg target) {
	l.applyAs(t, "alter table "+tg.name+" "+d.change(tg), func(got, want effect) bool {
		return got == want || d.partitioned[tg.name] && got.errorNumber == 0 && want == effect{}
	})
}

func (d *designer) column() string {
	name := d.name("c")
	return name + d.oneOf(
		" int default 7", " varchar(40) not null default 'new'", " int invisible", " int as (id + 1)", " int as (id mod 5) stored",
		" varchar(8) as (concat(id, s)) unique", " int as (a + b) virtual")
}

func (d *designer) index() string {
	return d.oneOf("unique ", "unique ", "key ") + d.name("k") +
		d.oneOf(" (a)", " (a)", " (s)", " (a, b)", " (a, b)", " (b desc, s)", " (s(1), a)", " ((concat(s, id mod 3)))", " (b) invisible")
}

// foreignKey may name columns that the parent has no key on.
func (d *designer) foreignKey(child target) string {
	parent := child
	if len(d.tables) > 0 && d.IntN(5) > 0 {
		parent = d.table()
	}
	columns := d.oneOf("(a) references @ (id)", "(b) references @ (id)", "(b) references @ (id)", "(b) references @ (a)", "(s) references @ (s)", "(b, a) references @ (a, b)")
	action := func() string { return d.oneOf("restrict", "cascade", "cascade", "set null") }
	return "constraint " + d.name("f") + " foreign key " + strings.Replace(columns, "@", parent.name, 1) + " on delete " + action() + " on update " + action()
}

// change may name a key or a column that the table lacks.
func (d *designer) change(tg target) string {
	earlier := fmt.Sprint(1 + d.IntN(d.names))
	return d.oneOf("add "+d.index(), "add "+d.foreignKey(tg), "add "+d.column(), "drop column c"+earlier, "drop key k"+earlier, "drop foreign key f"+earlier, "force")
}

func (d *designer) number() string {
	if d.IntN(6) == 0 {
		return "null"
	}
	return fmt.Sprint(d.IntN(10))
}

func (d *designer) text() string {
	return d.oneOf("null", "null", "'a'", "'A'", "'ab'", "'b'", "'bc'", "'c'", "'d'", "'e'", "'é'", "'f'")
}

func (d *designer) condition() string {
	return d.oneOf("id = "+d.number(), "id = "+d.number(), "a = "+d.number(), "s = "+d.text(), "a = "+d.number()+" and b = "+d.number(),
		"a in ("+d.number()+", "+d.number()+")", "id > "+d.number())
}

func (d *designer) statement(tg target) string {
	rows := make([]string, 1+d.IntN(3))
	for i := range rows {
		rows[i] = tuple([]string{fmt.Sprint(d.IntN(10)), d.number(), d.number(), d.text()})
	}
	values := " into " + tg.name + " (id, a, b, s) values " + strings.Join(rows, ", ")
	set := d.oneOf("a = "+d.number(), "b = "+d.number(), "s = "+d.text(), "id = (id + 3) mod 10", "a = a + 1", "a = b, b = id")
	chosen := " where " + d.condition() + " order by id" + d.oneOf("", " desc")
	return d.oneOf(
		"insert"+values, "insert ignore"+values, "insert ignore"+values, "insert"+values+" on duplicate key update "+set, "replace"+values,
		"update "+tg.name+" set "+set+chosen, "update "+tg.name+" set "+set+chosen, "update ignore "+tg.name+" set "+set+chosen,
		d.oneOf("delete", "delete ignore")+" from "+tg.name+chosen)
}
