package differential

import (
	"fmt"
	"math/rand/v2"
	"strings"
)

// target is a table for random writes. All have the same columns, and differ in keys and chunking.
type target struct {
	name, keys, options string
	// order sorts the rows totally. It settles which row a write reaches first, and so which fails.
	order string
}

var targets = []target{
	{"hashed", ", primary key (id), key (a)", "", "id"},
	{"ranged", ", primary key (id, s), unique key (id, a)", byRange("id"), "id, s"},
	{"worded", ", primary key (s)", "partition by key (s) partitions 8", "s"},
	{"whole", ", primary key (id), unique key (a)", "", "id"},
	{"copied", ", primary key (id), unique key (s)", replicated, "id"},
	{"heap", "", "", "id, a, hex(s), d"},
	{"gridded", ", primary key (id, d), unique key (id, d, a)", grid(`"id","stride":3`, `"d","from":0,"to":8,"stride":1.5`), "id, d"},
	{"gridheap", "", grid(`"a","stride":2`, `"id","from":0,"to":9,"stride":3`), "id, a, hex(s), d"},
}

func (tg target) create() string {
	return fmt.Sprintf("create table %s (id int not null, a tinyint, s varchar(3) not null default 'dft', "+
		"d decimal(5,2) not null default 1.5, check (d >= 0)%s) %s", tg.name, tg.keys, tg.options)
}

// writer generates statements. Its few keys make them collide often.
type writer struct{ *rand.Rand }

func (w writer) oneOf(choices ...string) string { return choices[w.IntN(len(choices))] }

func (w writer) id() string { return fmt.Sprint(w.IntN(16) - 2) }

// value returns one for a column. Now and then it is one that the column cannot take.
func (w writer) value(column string) string {
	bad := w.IntN(40) == 0
	switch {
	case column == "id" && bad:
		return w.oneOf("null", "2147483648")
	case column == "id":
		return w.id()
	case column == "a" && bad:
		return w.oneOf("128", "'x'")
	case column == "a":
		return w.oneOf(w.id(), w.id(), w.id(), "null", "'7'", "2.5", "127")
	case column == "s" && bad:
		return w.oneOf("null", "'long'")
	case column == "s":
		return w.oneOf("'a'", "'A'", "'á'", "'a '", "'b'", "'B'", "''", "'ab'", "default", w.id())
	case bad:
		return w.oneOf("-1", "1000", "null")
	default:
		return w.oneOf("0", "1.5", "2.345", "999.99", "default", "7")
	}
}

func (w writer) where() string {
	return w.oneOf(
		"id = "+w.id(), "id = "+w.id(), "id in ("+w.id()+", "+w.id()+", "+w.id()+")", "id > "+w.id(), "id between 3 and "+w.id(),
		"a = "+w.id(), "a is null", "s = "+w.oneOf("'a'", "'B'", "'dft'"), "d > 2 and id % 2 = 0",
		// MySQL lets a subquery read the table being written only through a stored derived table.
		"id in (select a from (select distinct a from "+targets[w.IntN(len(targets))].name+") other)")
}

// write returns an INSERT, REPLACE, UPDATE or DELETE.
func (w writer) write(tg target) string {
	switch n := w.IntN(20); {
	case n < 4:
		return "insert into " + tg.name + w.source()
	case n < 7:
		return "insert ignore into " + tg.name + w.source()
	case n < 10:
		return "insert into " + tg.name + w.source() + " on duplicate key update " + w.onDuplicate(tg)
	case n < 12:
		return "replace into " + tg.name + w.source()
	case n < 18:
		return w.oneOf("update ", "update ", "update ignore ") + tg.name + " set " + w.assignments() + w.rows(tg)
	default:
		return "delete from " + tg.name + w.rows(tg)
	}
}

func (w writer) source() string {
	switch w.IntN(8) {
	case 0:
		return " set id = " + w.value("id") + ", s = " + w.value("s")
	case 1:
		from := targets[w.IntN(len(targets))]
		return fmt.Sprintf(" select id + %s, a, s, d from %s source where %s order by %s limit 4", w.oneOf("0", "1"), from.name, w.where(), from.order)
	}
	columns := strings.Fields(w.oneOf("id a s d", "id a s d", "id a s d", "s id a", "id d"))
	rows := make([]string, 1+w.IntN(4))
	for i := range rows {
		rows[i] = tuple(each(columns, w.value))
	}
	return " " + tuple(columns) + " values " + strings.Join(rows, ", ")
}

func (w writer) onDuplicate(tg target) string {
	return strings.ReplaceAll(w.oneOf(
		"@.a = values(a)", "@.d = @.d + values(d)", "@.id = @.id", "@.id = @.id + 3", "@.s = values(s), @.a = @.a + 1"), "@", tg.name)
}

func (w writer) assignments() string {
	return w.oneOf(
		"id = id + 1", "id = 11 - id", "id = "+w.value("id"), "a = "+w.value("a"), "a = a + 1", "a = id, id = a + 2",
		"s = "+w.value("s"), "s = upper(s)", "s = concat(s, 'b')", "d = d - 1", "d = d * 2, a = null", "d = "+w.value("d"))
}

func (w writer) rows(tg target) string {
	return " where " + w.where() + " order by " + tg.order + w.oneOf("", "", " desc", " limit 2")
}

// control returns a statement that begins or ends a transaction or a part of one.
func (w writer) control() string {
	savepoint := w.oneOf("p", "q")
	return w.oneOf("begin", "begin", "begin", "commit", "rollback", "set autocommit = 0", "set autocommit = 1",
		"savepoint "+savepoint, "savepoint "+savepoint, "savepoint "+savepoint,
		"rollback to "+savepoint, "rollback to "+savepoint, "rollback to "+savepoint, "release savepoint "+savepoint)
}
