package sqlparse

import (
	"strings"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/sqlerr"
)

// editScopes notes in src.edits what Vitess must see to give each assignment of a SET its scope. A scope's
// keyword holds for the bare names after it. PERSIST is GLOBAL, since global values always last.
func (src *tokenized) editScopes() error {
	if src.kind(0) != sqlparser.SET {
		return nil
	}
	const persist = "@@persist."
	scope := ""
	for i := 1; i < len(src.tokens); i = src.step(i) {
		if i > 1 && src.kind(i-1) != ',' {
			continue
		}
		assigned := src.kind(i+1) == '=' || src.kind(i+1) == sqlparser.ASSIGNMENT_OPT
		switch word := strings.ToLower(src.text(i)); {
		case strings.HasPrefix(word, "@@persist_only."), word == "persist_only" && !assigned:
			return sqlerr.Unsupported("SET PERSIST_ONLY")
		case strings.HasPrefix(word, persist):
			src.replace(i, i+1, "@@global."+word[len(persist):])
		case strings.HasPrefix(word, "@"):
		case assigned:
			src.replace(i, i+1, scope+src.translateToken(i))
		case word == "global", word == "persist":
			scope = "GLOBAL "
			src.replace(i, i+1, scope)
		case word == "session", word == "local":
			scope = ""
		}
	}
	return src.checkCharacteristics()
}

// checkCharacteristics refuses a SET TRANSACTION that gives the level or the access mode twice.
func (src *tokenized) checkCharacteristics() error {
	first := 2
	if src.kind(1) != sqlparser.TRANSACTION {
		first++
	}
	if src.kind(first-1) != sqlparser.TRANSACTION {
		return nil
	}
	seen := map[int]bool{src.kind(first): true}
	for i := first + 1; i < len(src.tokens); i++ {
		if src.kind(i-1) != ',' {
			continue
		}
		if seen[src.kind(i)] {
			return src.syntaxErrorAtToken(i)
		}
		seen[src.kind(i)] = true
	}
	return nil
}
