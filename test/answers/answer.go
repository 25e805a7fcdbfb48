// Package answers records what a MySQL endpoint says to a query, and compares
// two such answers in value, type and column name.
package answers

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strings"

	"github.com/go-sql-driver/mysql"
)

// Answer is a result set or a MySQL error.
type Answer struct {
	Columns []Column
	Rows    []Row
	// Err is the error that the endpoint sent, before or amid the rows.
	Err *mysql.MySQLError
}

// Column is the heading of a result column.
type Column struct {
	Name string
	// Type is the driver's name for the type, such as "UNSIGNED BIGINT".
	Type string
	// Scale counts the digits after the point of a DECIMAL or of seconds.
	Scale int64
}

func (c Column) String() string {
	if c.Scale > 0 {
		return fmt.Sprintf("%s with scale %d", c.Type, c.Scale)
	}
	return c.Type
}

// Row holds values as text.
type Row []sql.NullString

// String joins the values by "|".
func (r Row) String() string {
	values := make([]string, len(r))
	for i, v := range r {
		values[i] = v.String
		if !v.Valid {
			values[i] = "NULL"
		}
	}
	return strings.Join(values, "|")
}

// Text joins the rows by "; ", the form in which tests state what they expect.
func (a Answer) Text() string {
	if a.Err != nil {
		return a.Err.Error()
	}
	rows := make([]string, len(a.Rows))
	for i, row := range a.Rows {
		rows[i] = row.String()
	}
	return strings.Join(rows, "; ")
}

// Querier is a *sql.DB or a *sql.Conn.
type Querier interface {
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
}

// Ask runs a query. A MySQL error is an answer; the error result is for
// getting none, as when the connection breaks.
func Ask(ctx context.Context, q Querier, query string) (Answer, error) {
	a, err := read(ctx, q, query)
	if refusal, ok := errors.AsType[*mysql.MySQLError](err); ok {
		return Answer{Err: refusal}, nil
	}
	return a, err
}

// Fetch runs a query that must succeed.
func Fetch(ctx context.Context, q Querier, query string) (Answer, error) {
	a, err := read(ctx, q, query)
	if err != nil {
		return Answer{}, fmt.Errorf("%.200s: %w", query, err)
	}
	return a, nil
}

func read(ctx context.Context, q Querier, query string) (a Answer, err error) {
	rows, err := q.QueryContext(ctx, query)
	if err != nil {
		return a, err
	}
	defer rows.Close()
	types, err := rows.ColumnTypes()
	if err != nil {
		return a, err
	}
	for _, t := range types {
		column := Column{Name: t.Name(), Type: t.DatabaseTypeName()}
		if _, scale, ok := t.DecimalSize(); ok && column.Type != "DOUBLE" && column.Type != "FLOAT" {
			column.Scale = scale
		}
		a.Columns = append(a.Columns, column)
	}
	targets := make([]any, len(types))
	for rows.Next() {
		row := make(Row, len(types))
		for i := range row {
			targets[i] = &row[i]
		}
		if err := rows.Scan(targets...); err != nil {
			return a, err
		}
		a.Rows = append(a.Rows, row)
	}
	return a, rows.Err()
}
