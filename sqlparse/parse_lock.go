package sqlparse

import (
	"fmt"
	"slices"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/schema"
)

// Vitess's tree has room for one locking clause without OF, and gives that of a UNION to the whole of it.
// So the clauses are taken out of the text, and come back as the comments of the SELECT that they bear on.

// LockingClause is FOR UPDATE or its like. One that names several tables stands as one for each.
type LockingClause struct {
	schema.Lock
	// Of is the table or alias that OF names, perhaps without a database. It is empty for all of the block's.
	Of schema.Name
}

const lockingFormat = "/* %t %t %t %q %q */"

func (c LockingClause) comment() string {
	return fmt.Sprintf(lockingFormat, c.Shared, c.NoWait, c.SkipLocked, c.Of.Database, c.Of.Table)
}

// LockingClauses returns those of a SELECT that came from Parse, in order.
func LockingClauses(sel *sqlparser.Select) []LockingClause {
	var clauses []LockingClause
	for _, comment := range sel.Comments.GetComments() {
		var c LockingClause
		_, _ = fmt.Sscanf(comment, lockingFormat, &c.Shared, &c.NoWait, &c.SkipLocked, &c.Of.Database, &c.Of.Table) // Parse leaves no other comment
		clauses = append(clauses, c)
	}
	return clauses
}

// DropLockingClauses removes all of a query's, as MySQL does when it stores a view.
func DropLockingClauses(query sqlparser.TableStatement) {
	sqlparser.Rewrite(query, func(c *sqlparser.Cursor) bool {
		if sel, ok := c.Node().(*sqlparser.Select); ok {
			sel.Comments = nil
		}
		return true
	}, nil)
}

// editLocks moves the locking clauses from the text to src.locks.
func (src *tokenized) editLocks() error {
	for i := range src.tokens {
		if src.opensLockingClause(i) {
			_, err := src.editLocksBetween(0, len(src.tokens))
			return err
		}
	}
	return nil
}

func (src *tokenized) opensLockingClause(i int) bool {
	return src.kind(i) == sqlparser.FOR && (src.kind(i+1) == sqlparser.UPDATE || src.kind(i+1) == sqlparser.SHARE) ||
		src.kind(i) == sqlparser.LOCK && src.spells(i+1, "IN SHARE MODE")
}

// editLocksBetween serves the statement, or the inside of some parentheses. If that is a query, it returns
// the first token of its last block, to which MySQL applies a clause that follows the query; otherwise -1.
func (src *tokenized) editLocksBetween(start, end int) (last int, err error) {
	// inBlock says that parentheses here hold no operand of a set operator, and termEnd is past the last that did.
	last, inBlock, termEnd := -1, false, -1
	for i := start; i < end; i = src.step(i) {
		switch kind := src.kind(i); {
		case kind == sqlparser.SELECT, kind == sqlparser.TABLE && src.isTableQuery(i), kind == sqlparser.VALUES && src.kind(i+1) == sqlparser.ROW:
			last, inBlock = i, true
		case kind == sqlparser.UNION, kind == setOperatorWord:
			last, inBlock = -1, false
		case (kind == sqlparser.ORDER || kind == sqlparser.LIMIT) && i == termEnd:
			inBlock = true
		case kind == '(':
			inner, err := src.editLocksBetween(i+1, src.step(i)-1)
			if err != nil {
				return -1, err
			}
			if inner >= 0 && !inBlock && src.mayOpenQuery(i, start == 0) {
				last, termEnd = inner, src.step(i)
			}
		case (inBlock || i == termEnd) && src.opensLockingClause(i):
			after, err := src.takeLockingClauses(i, last)
			if err != nil {
				return -1, err
			}
			i, inBlock, termEnd = after-1, false, after
		}
	}
	if !inBlock && termEnd != end {
		return -1, nil
	}
	return last, nil
}

// mayOpenQuery reports whether the parenthesis at i, which is in no block, stands where a query can and an expression cannot.
func (src *tokenized) mayOpenQuery(i int, outermost bool) bool {
	if outermost {
		return !slices.Contains([]int{sqlparser.UPDATE, sqlparser.DELETE, sqlparser.SET, sqlparser.DO}, src.kind(0))
	}
	return slices.Contains([]int{'(', ')', sqlparser.UNION, setOperatorWord, sqlparser.ALL, sqlparser.DISTINCT}, src.kind(i-1))
}

// takeLockingClauses gives the clauses from token i on to a block, and returns the position after them.
func (src *tokenized) takeLockingClauses(i, block int) (after int, err error) {
	if src.locks == nil {
		src.locks = map[int]sqlparser.Comments{}
	}
	for after = i; src.opensLockingClause(after); {
		var clauses []LockingClause
		if clauses, after, err = src.readLockingClause(after); err != nil {
			return 0, err
		}
		for _, c := range clauses {
			src.locks[block] = append(src.locks[block], c.comment())
		}
	}
	ends := slices.Contains([]int{endOfText, ')', sqlparser.INTO, sqlparser.WITH}, src.kind(after)) || src.spells(after, "ON DUPLICATE")
	if !ends {
		return 0, src.syntaxErrorAtToken(after)
	}
	src.replace(i, after, "")
	return after, nil
}

func (src *tokenized) readLockingClause(i int) (clauses []LockingClause, after int, err error) {
	if src.kind(i) == sqlparser.LOCK {
		return []LockingClause{{Lock: schema.Lock{Shared: true}}}, i + 4, nil
	}
	lock, tables := schema.Lock{Shared: src.kind(i+1) == sqlparser.SHARE}, []schema.Name{{}}
	i += 2
	if src.spells(i, "OF") {
		for tables = nil; tables == nil || src.kind(i) == ','; {
			var table schema.Name
			if table, i, err = src.readLockedTable(i + 1); err != nil {
				return nil, 0, err
			}
			tables = append(tables, table)
		}
	}
	switch {
	case src.spells(i, "NOWAIT"):
		lock.NoWait, i = true, i+1
	case src.spells(i, "SKIP LOCKED"):
		lock.SkipLocked, i = true, i+2
	}
	for _, table := range tables {
		clauses = append(clauses, LockingClause{lock, table})
	}
	return clauses, i, nil
}

// readLockedTable reads [database.]table[.*].
func (src *tokenized) readLockedTable(i int) (table schema.Name, after int, err error) {
	for {
		text := src.text(i)
		if text == "" || text == "``" || text[0] != '`' && wordLength(text) != len(text) {
			return table, 0, src.syntaxErrorAtToken(i)
		}
		table.Database, table.Table = table.Table, unquote(text)
		switch {
		case src.spells(i+1, ". *"):
			return table, i + 3, nil
		case src.kind(i+1) != '.' || table.Database != "":
			return table, i + 1, nil
		}
		i += 2
	}
}
