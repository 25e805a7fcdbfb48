package sqlparse

import (
	"slices"
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/sqlerr"
)

// editAlgorithm checks the values of ALGORITHM and LOCK, which are names to MySQL and keywords to Vitess.
func (src *tokenized) editAlgorithm() error {
	for _, clause := range src.clauseStarts() {
		i := clause + 1
		if src.kind(i) == '=' {
			i++
		}
		if src.kind(i) != sqlparser.ID && (wordLength(src.text(i)) == 0 || src.kind(i) == sqlparser.INTEGRAL) {
			continue
		}
		name := unquote(src.text(i))
		isAmong := func(values ...string) bool { return slices.Contains(values, strings.ToUpper(name)) }
		switch kind := src.kind(clause); {
		case kind == sqlparser.ALGORITHM && !isAmong("DEFAULT", "INSTANT", "INPLACE", "COPY"):
			return sqlerr.UnknownAlgorithm.New("Unknown ALGORITHM '%s'", name)
		case kind == sqlparser.LOCK && !isAmong("DEFAULT", "NONE", "SHARED", "EXCLUSIVE"):
			return sqlerr.UnknownLockType.New("Unknown LOCK type '%s'", name)
		case kind == sqlparser.ALGORITHM, kind == sqlparser.LOCK:
			src.replace(i, i+1, name)
		}
	}
	return nil
}

// clauseStarts returns the tokens at which a clause of ALTER TABLE, CREATE INDEX or DROP INDEX may start.
func (src *tokenized) clauseStarts() (starts []int) {
	switch {
	case src.spells(0, "ALTER TABLE"):
		src.eachElement(src.afterName(2), func(start, _ int) { starts = append(starts, start) })
	case src.spells(0, "DROP INDEX"), src.spells(0, "CREATE INDEX"), src.spells(0, "CREATE UNIQUE INDEX"):
		on := slices.IndexFunc(src.tokens, func(t sqlToken) bool { return t.kind == sqlparser.ON })
		for i := src.afterName(on + 1); on >= 0 && i < len(src.tokens); i = src.step(i) {
			starts = append(starts, i)
		}
	}
	return starts
}
