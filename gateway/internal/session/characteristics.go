package session

import (
	"cmp"

	"vitess.io/vitess/go/vt/sqlparser"

	"github.com/headgate-db/headgate/internal/schema"
)

// nextTransaction has what SET TRANSACTION has given the next transaction alone. Nil stands for the session's setting.
type nextTransaction struct {
	isolation *schema.Isolation
	readOnly  *bool
}

// forget is for an assignment to a variable of the session, which overrides an earlier SET TRANSACTION.
func (n *nextTransaction) forget(variable string) {
	switch variable {
	case sqlparser.TransactionIsolationStr:
		n.isolation = nil
	case sqlparser.TransactionReadOnlyStr:
		n.readOnly = nil
	}
}

// takeCharacteristics settles the level of the transaction that is starting, and whether it may write.
func (s *Session) takeCharacteristics() {
	s.isolation, s.readOnly = *cmp.Or(s.next.isolation, &s.settings.Isolation), *cmp.Or(s.next.readOnly, &s.settings.ReadOnly)
	s.next = nextTransaction{}
}
