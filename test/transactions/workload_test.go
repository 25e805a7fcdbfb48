package transactions

import (
	"fmt"
	"slices"
	"strings"
)

// workload is some tables, what clients do to them, and what must hold.
type workload struct {
	name  string
	setup []string
	// write and read perform one operation, and note in it what the model needs.
	write, read func(*client, *operation) error
	model       model
}

var workloads = []*workload{transfers, keyChanges, families, registers, increments}

// fill returns an INSERT of the rows 0 to n-1.
func fill(table string, n int, row func(i int) string) string {
	rows := make([]string, n)
	for i := range rows {
		rows[i] = "(" + row(i) + ")"
	}
	return "insert into " + table + " values " + strings.Join(rows, ", ")
}

const accounts, openingBalance = 16, 100

func account(i int) string { return fmt.Sprint(i, ", ", openingBalance) }

// transfers move money between two tables, so the total never changes.
var transfers = &workload{
	name: "transfers",
	setup: []string{
		"create table checking (id int primary key, balance bigint not null)", fill("checking", accounts, account),
		"create table savings (id int primary key, balance bigint not null)", fill("savings", accounts, account),
	},
	write: func(c *client, _ *operation) error {
		amount := 1 + c.random.IntN(50)
		if c.random.IntN(2) == 0 {
			amount = -amount
		}
		return c.transact(
			fmt.Sprintf("update checking set balance = balance - (%d) where id = %d", amount, c.random.IntN(accounts)),
			fmt.Sprintf("update savings set balance = balance + (%d) where id = %d", amount, c.random.IntN(accounts)))
	},
	read: func(c *client, o *operation) error {
		const checking, savings = "select sum(balance) from checking", "select sum(balance) from savings"
		switch c.random.IntN(3) {
		case 0:
			return c.look(o, "select ("+checking+") + ("+savings+")")
		case 1:
			return c.look(o, "select sum(c.balance + s.balance) from checking c join savings s using (id)")
		}
		err := c.look(o, checking, savings)
		if err == nil {
			o.seen = [][]int64{{o.seen[0][0] + o.seen[1][0]}}
		}
		return err
	},
	model: invariant("the total", 2*accounts*openingBalance),
}

const items = 12

func itemTable(name string) []string {
	return []string{
		"create table " + name + " (id bigint primary key, item int not null, n bigint not null, key (item))",
		fill(name, items, func(i int) string { return fmt.Sprintf("%d, %d, 0", -1-i, i) }),
	}
}

// changeKey gives an item a new primary key, which most often moves it to another node.
func changeKey(c *client, table string) error {
	id := c.random.Int64N(1<<20)<<40 | c.unique()
	_, err := c.exec(fmt.Sprintf("update %s set id = %d where item = %d", table, id, c.random.IntN(items)))
	return err
}

// keyChanges never add or remove a row.
var keyChanges = &workload{
	name:  "key changes",
	setup: itemTable("moving"),
	write: func(c *client, _ *operation) error { return changeKey(c, "moving") },
	read: func(c *client, o *operation) error {
		return c.look(o, c.onceOrTwice("select count(*), count(distinct item) from moving")...)
	},
	model: invariant("the numbers of rows and of items", items, items),
}

// families commit a parent before its child, and remove it after, each in a statement of its own.
var families = &workload{
	name: "families",
	setup: []string{
		"create table parent (id bigint primary key)",
		"create table child (id bigint primary key, parent bigint not null)",
	},
	// A family whose statement fails is left as it is, since the statement may yet apply.
	write: func(c *client, _ *operation) error {
		parent, child := c.unique(), c.unique()
		for _, statement := range []string{
			fmt.Sprintf("insert into parent values (%d)", parent),
			fmt.Sprintf("insert into child values (%d, %d)", child, parent),
			fmt.Sprintf("delete from child where id = %d", child),
			fmt.Sprintf("delete from parent where id = %d", parent),
		} {
			if _, err := c.exec(statement); err != nil {
				return err
			}
		}
		return nil
	},
	read: func(c *client, o *operation) error {
		if c.random.IntN(2) == 0 {
			return c.look(o, "select count(*) from child c left join parent p on p.id = c.parent where p.id is null")
		}
		return c.look(o, "select count(*) from child where parent not in (select id from parent)")
	},
	model: invariant("the number of children without a parent", 0),
}

const registerCount, copies = 3, 6

// registers keep each value in several rows, which one commit writes.
var registers = &workload{
	name: "registers",
	setup: []string{
		"create table register (id int primary key, value bigint not null)",
		fill("register", registerCount*copies, func(i int) string { return fmt.Sprint(i, ", 0") }),
	},
	write: func(c *client, o *operation) error {
		o.key, o.value = c.random.IntN(registerCount), c.unique()
		_, err := c.exec(fmt.Sprintf("update register set value = %d where id div %d = %d", o.value, copies, o.key))
		return err
	},
	// A read of one row by its key takes no snapshot of other nodes, yet must keep its place among the others.
	read: func(c *client, o *operation) error {
		o.key = c.random.IntN(registerCount)
		query := fmt.Sprintf("select min(value), max(value) from register where id div %d = %d", copies, o.key)
		if c.random.IntN(2) == 0 {
			query = fmt.Sprint("select value from register where id = ", o.key*copies+c.random.IntN(copies))
		}
		return c.look(o, c.onceOrTwice(query)...)
	},
	model: all(everyLook(false, allEqual, "a commit must be seen whole"), repeatable, linearizable),
}

func allEqual(row []int64) bool { return slices.Min(row) == slices.Max(row) }

// increments add one to every row while keys change.
var increments = &workload{
	name:  "increments",
	setup: itemTable("counted"),
	write: func(c *client, o *operation) error {
		if c.random.IntN(2) == 0 {
			return changeKey(c, "counted")
		}
		affected, err := c.exec("update counted set n = n + 1")
		o.seen = [][]int64{{affected}}
		return err
	},
	read: func(c *client, o *operation) error { return c.look(o, "select min(n), max(n) from counted") },
	model: all(
		everyLook(true, func(row []int64) bool { return row[0] == items }, "an UPDATE must change every row"),
		everyLook(false, allEqual, "all rows must have had the same increments")),
}
