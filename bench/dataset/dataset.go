// Package dataset describes a benchmark's tables and queries, writes the rows
// as CSV files that every system loads, and checks answers.
package dataset

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/headgate-db/headgate/test/answers"
)

// Dataset is a workload at one size.
type Dataset struct {
	// Name is that of the folder that keeps it.
	Name    string
	Tables  []Table
	Queries []Query
	// Generate gives the writer every row, the same each time.
	Generate func(*Writer) error
}

// Table has an integer as its first column, with which its primary key starts.
type Table struct {
	Name    string
	Columns []Column
	// Constraints declares the keys.
	Constraints string
	// Partitioning, unless empty, is the clause that chunks a managed table.
	Partitioning string
	// Split is the first key of the second shard. Peers keep a table with none on their head.
	Split int64
}

// Column has a type that all systems spell alike.
type Column struct {
	Name, Type string
	notNull    bool
	// position is in the rows that Generate gives.
	position int
}

// Query is in MySQL's dialect.
type Query struct {
	Name, Text string
	// Answer is nil until a reference has given it.
	Answer []answers.Row
	// Published says that Answer has MySQL's digits, so that Headgate's must be the same.
	Published bool
}

var (
	tableName   = regexp.MustCompile(`(\w+) \(`)
	column      = regexp.MustCompile(`(\w+) (bigint|int|date|(?:decimal|char|varchar)\([\d, ]+\))( not null)?,`)
	constraints = regexp.MustCompile(`(?s)(primary key.*\))\s*\)`)
)

// ParseTable reads a CREATE TABLE in lower case that ends with its keys, the primary one first.
func ParseTable(statement string, split int64) Table {
	t := Table{Name: tableName.FindStringSubmatch(statement)[1], Constraints: constraints.FindStringSubmatch(statement)[1], Split: split}
	for i, match := range column.FindAllStringSubmatch(statement, -1) {
		t.Columns = append(t.Columns, Column{Name: match[1], Type: match[2], notNull: match[3] != "", position: i})
	}
	return t
}

// IsText reports whether the column is a CHAR or a VARCHAR.
func (c Column) IsText() bool { return strings.Contains(c.Type, "char") }

// Definitions lists the columns as CREATE TABLE does.
func (t Table) Definitions() string {
	definitions := make([]string, len(t.Columns))
	for i, c := range t.Columns {
		definitions[i] = c.Name + " " + c.Type
		if c.notNull {
			definitions[i] += " not null"
		}
	}
	return strings.Join(definitions, ", ")
}

// Create returns the CREATE TABLE statement.
func (t Table) Create() string {
	return fmt.Sprintf("create table %s (%s, %s) %s", t.Name, t.Definitions(), t.Constraints, t.Partitioning)
}

// Shards is the number of the table's files.
func (t Table) Shards() int {
	if t.Split == 0 {
		return 1
	}
	return 2
}

// Choose returns the queries of some names.
func (d Dataset) Choose(names ...string) ([]Query, error) {
	var chosen []Query
	for _, name := range names {
		i := slices.IndexFunc(d.Queries, func(q Query) bool { return q.Name == name || q.Name[1:] == name })
		if i < 0 {
			return nil, fmt.Errorf("%s has no query %q", d.Name, name)
		}
		chosen = append(chosen, d.Queries[i])
	}
	return chosen, nil
}

// Narrow keeps only some queries, the tables and columns that they name, and the keys.
func (d Dataset) Narrow(queries []Query) Dataset {
	var text string
	for _, q := range queries {
		text += " " + q.Text
	}
	narrow := Dataset{Name: d.Name + "-narrow", Queries: queries, Generate: d.Generate}
	for _, t := range d.Tables {
		words := regexp.MustCompile(`\w+`).FindAllString(text+" "+t.Constraints, -1)
		if slices.Contains(words, t.Name) {
			t.Columns = slices.DeleteFunc(slices.Clone(t.Columns), func(c Column) bool { return !slices.Contains(words, c.Name) })
			narrow.Tables = append(narrow.Tables, t)
		}
	}
	return narrow
}
